"""What holds for every command."""

import io
import sys

import pytest
import typer
from typer.testing import CliRunner

from zorgbus_cli.errors import CommandError
from zorgbus_cli.main import application
from zorgbus_cli.progress import working

RUN_SOMETHING = {"up", "demo", "serve", "migrate", "sandbox"}
PRINT_NOTHING = {"subscriptions end", "applications remove", "bsn sandbox-answer"}


def commands(group, words=()):
    for word, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*words, word))
        else:
            yield " ".join((*words, word)), command


def test_every_command_that_prints_data_takes_json():
    found = commands(typer.main.get_command(application()))
    without = {name for name, command in found if not any("--json" in one.opts for one in command.params)}

    assert without == RUN_SOMETHING | PRINT_NOTHING


@pytest.mark.parametrize("words", ["", "bsn", "bsn decide", "token", "access-log show", "subscriptions add"])
def test_h_gives_help_without_pythons_notation_for_a_flag_a_list_or_a_date(words):
    shown = CliRunner().invoke(application(), f"{words} -h")

    assert (shown.exit_code, "--help" in shown.stdout) == (0, True)
    assert [one for one in ("<bool>", "list[", "%Y") if one in shown.stdout] == []


def test_the_shell_completes_a_command():
    asked = {"_ZORGBUS_COMPLETE": "complete_bash", "COMP_WORDS": "zorgbus receivers ro", "COMP_CWORD": "2"}

    assert CliRunner().invoke(application(), env=asked, prog_name="zorgbus").stdout == "rotate-secret\n"


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_is_shown_only_on_a_terminal(monkeypatch, capsys, is_terminal):
    class Screen(io.StringIO):
        def isatty(self):
            return is_terminal

    monkeypatch.setattr(sys, "stderr", screen := Screen())
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("FORCE_COLOR", "1")
    with working("Reading [list].csv") as update:
        update("Checking", 1, 4)
        print("data")

    assert ("25%" in screen.getvalue(), capsys.readouterr().out) == (is_terminal, "data\n")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("bsn look-up geboortdatum=1-1-1950", "no column 'geboortdatum'. Did you mean 'geboortedatum'"),
        ("bsn look-up surname=Berg Achternaam=Bos", "two values for surname"),
        ("bsn verify Berg", "COLUMN=VALUE"),
        ("prices show 9901 paracetamol", "prices search"),
    ],
)
def test_an_argument_that_cannot_be_right_is_refused_before_any_call(words, message):
    with pytest.raises(CommandError, match=message):
        CliRunner().invoke(application(), words, catch_exceptions=False)
