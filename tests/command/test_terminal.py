from cohesive_fast.command.terminal import Screen, print_error


def test_a_long_table_is_aligned_like_a_short_one(capsys):
    rows = [("東京", 5), ("Rome", 1200)]
    Screen().table(["city", "n"], rows, text=(0,))
    short = capsys.readouterr().out.splitlines()
    Screen().table(["city", "n"], rows * 2000, text=(0,))
    long = capsys.readouterr().out.splitlines()
    assert (long[1], long[-2:], len(long)) == (short[1], short[-2:], 4002)


def test_a_line_break_in_a_message_starts_no_new_message(capsys):
    print_error("two faults:\nerror: \x1b[2J")
    assert capsys.readouterr().err == "error: two faults:\n  error: \\x1b[2J\n"
