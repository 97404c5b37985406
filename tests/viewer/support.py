"""The programs and traces that the viewer's tests use."""

import os

from harness import ROOT, ProgramTest, get_program

LCDEMU = get_program()
VIEWER = get_program("LCDEMU_VIEW")
COUNTER = get_program("COUNTER")
DEMO = str(ROOT / "scenarios/traces/demo.vcd")
MISSING_WAIT = str(ROOT / "scenarios/traces/missing-wait.vcd")

# No program may reach the user's desktop. The window tests pass the DISPLAY of their own server.
for name in list(os.environ):
    if name in ("DISPLAY", "WAYLAND_DISPLAY", "GDK_SCALE") or name.startswith("SDL_"):
        del os.environ[name]


class ViewerTest(ProgramTest):
    def render_with_replay(self, *arguments):
        """Returns the PNG that `lcdemu replay` writes for these arguments."""
        self.run_lcdemu("replay", *arguments, "--png", "replay.png")
        return (self.directory / "replay.png").read_bytes()
