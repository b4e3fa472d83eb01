"""Starting a formula from the home screen."""

from gbb_tui.screens.tui.home_screen import HomeScreen
from tests.tui.test_screens import drive


def test_mistakes_are_pointed_at_until_the_formula_starts():
    @drive(HomeScreen)
    async def _(user):
        await user.see("Problems")
        await user.press("o", *"2x+x", "enter")
        await user.see(r"write 2\*x\..*\n.* 2x\+x .*\n.* \^ ")
        await user.press(*["backspace"] * 3, *"^x", "enter")
        await user.see("Start formula")
        await user.press("enter")
        await user.see("x has no side")
        await user.press(*"x=0:1", "enter")
        await user.see("iteration 0")


def test_the_box_can_be_typed_as_the_complaint_gives_it():
    @drive(HomeScreen)
    async def _(user):
        await user.see("Problems")
        await user.press("question_mark")
        await user.see("o a formula or a file  +Ctrl")  # the columns of the help stay apart
        await user.press("escape", "o", *"x^2", "enter")
        await user.see("Start formula")
        await user.press("enter")
        await user.see("--box=x=LOW:HIGH")
        await user.press(*"--box=x=0:1", "enter")
        await user.see("iteration 0")
