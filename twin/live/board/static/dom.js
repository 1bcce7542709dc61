// Names come from users' files, so they reach the page only as text: nothing here parses markup.

export const byId = (id) => document.getElementById(id);

/** Keys with a hyphen, and `role`, are attributes. Children that are false or null are left out. */
export function el(tag, properties, ...children) {
  const element = document.createElement(tag);
  for (const [key, value] of Object.entries(properties ?? {})) {
    if (value === undefined) continue;
    if (/-|^(role|list)$/.test(key)) element.setAttribute(key, value);
    else element[key] = value;
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** Right-to-left text must not reorder the words around it. */
export const named = (text) => el("bdi", null, text);
export const quiet = (...children) => el("p", { className: "quiet" }, children);

/** Its `key` says all that `action` depends on, and lets it keep the focus. */
export const button = (label, key, action, properties) =>
  el("button", { type: "button", "data-key": JSON.stringify(key), onclick: action, ...properties }, label);

export const row = (cells, properties) =>
  el(
    "tr",
    properties,
    cells.map((cell) => el("td", null, cell)),
  );

export function table(titles, rows) {
  const head = el(
    "tr",
    null,
    titles.map((title) => el("th", { scope: "col" }, title)),
  );
  return el("table", null, el("thead", null, head), el("tbody", null, rows));
}

/** Content that has not changed stays, so that a live update does not swallow a click. */
export function fill(parent, ...children) {
  const fresh = parent.cloneNode(false);
  fresh.append(...present(children));
  if (fresh.isEqualNode(parent)) return;
  const key = parent.contains(document.activeElement) && document.activeElement.dataset.key;
  const { value } = parent;
  parent.replaceChildren(...fresh.childNodes);
  if (parent.options)
    parent.selectedIndex = Math.max(
      [...parent.options].findIndex((it) => it.value === value),
      0,
    );
  if (key)
    [...parent.querySelectorAll("[data-key]")]
      .find((it) => it.dataset.key === key)
      ?.focus({ preventScroll: true });
}

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** Only what always happened is 100%, and only what never did is 0%. */
export function percent(share) {
  if (share > 0.995 && share < 1) return ">99%";
  return share > 0 && share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`;
}
