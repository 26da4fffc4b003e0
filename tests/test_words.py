import shlex
import sys

import pytest

from cellsim.scenario.messages import several_values
from cellsim.words import shell_quoted


@pytest.mark.parametrize("text", ["runs/a", "my runs/it's", 'key=["a b"]', "$HOME", ""])
def test_a_posix_shell_reads_back_what_was_quoted(text, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    assert shlex.split(shell_quoted(text)) == [text]


@pytest.mark.parametrize(
    ("text", "typed"),
    [
        (r"C:\runs\a-2\scenario.toml", r"C:\runs\a-2\scenario.toml"),
        (r"C:\My runs\it's", '"C:\\My runs\\it\'s"'),
        ("R&D\\", '"R&D\\\\"'),
        ('key=["a",1]', '"key=[""a"",1]"'),
        ("", '""'),
    ],
)
def test_windows_gets_double_quotes_by_the_rules_of_its_c_library(text, typed, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert shell_quoted(text) == typed


def test_a_hint_is_quoted_for_windows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert several_values("policy.name", "none,muting").endswith('--policies "none,muting"')
