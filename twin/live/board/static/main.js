import { followAddress, setUpHeader } from "./header.js";
import { follow, refresh } from "./link.js";
import { setUpLists } from "./lists.js";
import { setUpLoad } from "./load.js";
import { setUpMachine } from "./machine.js";
import { setUpOrder } from "./order.js";
import { setUpOrders } from "./orders.js";
import { setUpPointing } from "./pointing.js";
import { setUpProposal } from "./proposal.js";
import { source } from "./source.js";
import { setUpTimeline } from "./timeline.js";

document.body.classList.toggle("stored", !source.isLive);
// The header comes first: it shows the views that the others then measure.
for (const setUp of [setUpHeader, setUpOrders, setUpOrder, setUpTimeline, setUpPointing, setUpLoad]) setUp();
if (source.isLive) for (const setUp of [setUpProposal, setUpMachine, setUpLists]) setUp();
followAddress();
await (source.isLive ? follow() : refresh());
