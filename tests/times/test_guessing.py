import pytest

from mopcli.times.guessing import TimeGuess, find_times, guess_times


@pytest.mark.parametrize(
    ("line", "setting"),
    [
        ("2026-03-01 10:00:0{},123 INFO started at 09:00:00", None),
        ("Mar  1 10:00:0{} web sshd[1]: hello", None),
        ('192.0.2.1 - - [01/Mar/2026:10:00:0{} +0100] "GET /"', None),
        ("[Sun Mar 01 10:00:0{} 2026] [notice] up", None),
        ("260301 10000{} 148 INFO block", "%y%m%d %H%M%S"),
        ("26/03/01 10:00:0{} INFO task", "%y/%m/%d %T"),
        ("03-01 10:00:0{}.811 1702 D Window", "%m-%d %T.%f"),
        ("I0301 10:00:0{}.123456 1 main.go:5] up", "%m%d %T.%f"),
        ("20260301-9:0:{}:606|Step|up", "%Y%m%d-%T:%f"),
        ("node 2026-03-01-10.00.0{}.675872 up", "%F-%H.%M.%S.%f"),
        ("13/03/2026 10:00:0{} up", "%d/%m/%Y %H:%M:%S"),
        ("[10:00:0{}] up", "%T"),
        ("177235920{}123 up", "ms"),
    ],
)
def test_the_time_of_lines_is_found(line, setting):
    assert find_times([*(line.format(second) for second in range(5)), "  at Main.java"]).guess.setting == setting


@pytest.mark.parametrize("values", [[], [1, 2], ["a"], ["10.0.0.1"], ["1.2.3"], ["12-345"], [True], [123456]])
def test_other_values_are_not_times(values):
    assert guess_times(values) is None and find_times(list(map(str, values))) is None


def test_day_and_month_are_told_apart_by_the_steps_or_else_both_are_offered():
    assert guess_times(["03/04/2026 23:59", "03/05/2026 00:01"]) == TimeGuess("%m/%d/%Y %H:%M")
    assert guess_times(["03/04/2026"]) == TimeGuess("%d/%m/%Y", "%m/%d/%Y")
