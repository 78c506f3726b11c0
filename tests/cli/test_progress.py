"""What the terminal says in a long run."""

from cotrend.cli.progress import TimeLeft
from cotrend.cli.terminal import by_code


def test_many_stocks_give_one_example_of_each_caution():
    cautions = ["cod: In 2001. [thin_year]", "ling: In 2002. [thin_year]", "ling: No code.", "ling: Poor. [poor_fit]"]
    assert by_code(cautions) == ["cod, and 1 more like it: In 2001. [thin_year]", *cautions[2:]]


def test_the_time_left_allows_for_kinds_of_step_and_for_two_cores():
    now = [0.0]
    left, said = TimeLeft(lambda: now[0]), []
    for number in range(20):
        left.plan(f"standardize {number}"), left.plan(f"draw {number}")
    for number in range(0, 8, 2):
        for kind, seconds in ("standardize", 30), ("draw", 2):
            left.start(f"{kind} {number}"), left.start(f"{kind} {number + 1}")
            now[0] += seconds
            said += [left.end(f"{kind} {number}"), left.end(f"{kind} {number + 1}")]
    assert said[-1] == "about 3 min left"  # twelve of each are to come, two at a time: 192 s


def test_a_short_run_says_nothing_of_it():
    left = TimeLeft(lambda: 0.0)
    left.plan("draw a"), left.plan("draw b"), left.start("draw a")
    assert left.end("draw a") == ""
