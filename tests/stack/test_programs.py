import pytest

from zorgbus_cli.errors import CommandError
from zorgbus_cli.stack.ports import free_port
from zorgbus_cli.stack.postgres import Postgres
from zorgbus_cli.stack.programs import postgres_programs


def test_a_chosen_folder_goes_before_what_is_installed_and_must_hold_the_programs(tmp_path, monkeypatch):
    monkeypatch.setenv("ZORGBUS_POSTGRES_PROGRAMS", str(tmp_path))
    with pytest.raises(CommandError, match="not a folder with `initdb`"):
        postgres_programs()

    (tmp_path / "initdb").touch(mode=0o755)

    assert postgres_programs("15") == tmp_path.resolve()


@pytest.mark.parametrize(("is_chosen", "remedy"), [(True, "Unset ZORGBUS_POSTGRES"), (False, "Install")])
def test_a_folder_of_another_major_version_is_refused_with_the_remedy(
    tmp_path, monkeypatch, is_chosen, remedy
):
    monkeypatch.setenv("ZORGBUS_POSTGRES_PROGRAMS", str(postgres_programs()) if is_chosen else "")
    data = tmp_path / "server/data"
    data.mkdir(parents=True)
    (data / "PG_VERSION").write_text("10\n")

    with pytest.raises(CommandError, match=rf"made by PostgreSQL 10, but .* holds version \d\d\. {remedy}"):
        Postgres(tmp_path, free_port()).start()

    assert [file.name for file in data.iterdir()] == ["PG_VERSION"]
