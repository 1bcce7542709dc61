from scenarios.benchmarks import due_dates, live_plant, monte_carlo, promises, quality, risk, strategies
from scheduler import read_plan
from scheduler.kernels.dispatch.rules import RULES


def test_the_benchmarks_report_what_they_measure(folder, capsys):
    (folder / "one.fjs").write_text("1 1\n1 1 1 11")
    (folder / "best.csv").write_text("instance,best_known\none,10\nabsent,5")
    quality.main([".", "best.csv", "--all", "--seconds", "0.01", "--peer-seconds", "0", "--seeds", "2"])
    printed, warned = capsys.readouterr()
    assert warned == "warning: .: left out for lack of a file: absent\n"
    assert "| one | 1 | 10 | 11 | 10.00% |" in printed
    assert "| one | 8 |" in printed  # due at 9, with a weight of 4
    assert read_plan("shoptwin-bench/one-makespan-0.01s-seed1.json").makespan == 11

    strategies.main(["one.fjs", "--replications", "2", "--workers", "1"])
    assert "| `append` | 11.0 ±0.0 | 0.0% | 0 |" in capsys.readouterr().out
    risk.main(["one.fjs", "--seconds", "0.01"])
    assert "| one.fjs | 11.00 | 11.00 | 0.00% |" in capsys.readouterr().out
    monte_carlo.main(["one.fjs", "--replications", "100"])
    assert capsys.readouterr().out.count("mean makespan 11.00") == 3


def test_the_benchmark_of_due_dates_has_a_row_for_each_shop_and_strategy(capsys):
    sizes = ["--orders", "5", "--jobs", "2", "--arriving-orders", "2"]
    sizes += ["--only", "books", "streams", "arrivals"]
    due_dates.main([*sizes, "--seconds", "0.01", "--seeds", "1", "--replications", "2", "--threads", "1"])
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines() if line.startswith("| ")]
    assert [len(row) for row in rows] == [6] * 3 + [4] * (len(RULES) + 6) + [7] * 5
    assert (rows[2][0], rows[2][3].strip("`").removeprefix("rule:") in RULES) == ("| 5", True)


def test_a_few_days_of_a_plant_with_a_kill_lose_and_double_nothing(folder, capsys):
    live_plant.main(["--days", "3", "--kills", "1", "--orders", "9", "--disturbances", "2", "--jobs", "2"])
    printed = capsys.readouterr().out
    assert "0 lost, 0 doubled; the state is that of the clean feed" in printed
    assert ("2 disturbances" in printed, "bytes for each fact" in printed) == (True, True)


def test_the_benchmark_of_promises_has_a_row_for_each_policy(capsys):
    promises.main(
        [
            "--orders",
            "2",
            "--books",
            "0",
            "--replications",
            "19",
            "--futures",
            "3",
            "--workers",
            "1",
            "--policies",
            "dispatch:atcs",
        ]
    )
    assert capsys.readouterr().out.splitlines()[-1].count("% |") == 2
