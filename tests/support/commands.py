"""Commands run inside the test's own process, which is quicker than starting one."""

import json

from typer.testing import CliRunner

from pumplife.cli import app


def command(config, *arguments, as_json=True):
    """Its output. A refusal is raised."""
    words = [*map(str, arguments), "-c", str(config), *["--json"] * as_json]
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout) if as_json else result.stdout
