"""Tables for the terminal."""

from railbed.text import table_lines


def test_chinese_takes_two_columns_a_character():
    assert table_lines([("西直门", "5"), ("Bank", "1,200")], right={1}, indent=1) == [
        " 西直门      5",
        " Bank    1,200",
    ]


def test_a_users_text_is_neither_markup_nor_a_command_to_the_terminal():
    assert table_lines([("[red]A[/b] :train:", "\x1b[2J\n", "东\u3000站")]) == [
        "[red]A[/b] :train:  \\x1b[2J\\n  东\u3000站"
    ]


def test_a_long_row_is_whole_in_a_narrow_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "dumb")
    words = " ".join(["word"] * 500)
    assert table_lines([(words, "end"), ("", "")]) == [f"{words}  end", ""]


def test_no_row_gives_no_line():
    assert table_lines([]) == []
