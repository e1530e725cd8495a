"""Someone at a browser, whose effort is counted."""

import re
from collections import Counter
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.orchestrator.web.fixtures import assert_accessible

DESK = {"width": 1440, "height": 900}
PHONE = {"width": 390, "height": 844}

JARGON = re.compile(
    r"`|\[\[|\{\w+\}"
    r"|(?<![\w/@.=-])[a-z]+(?:_[a-z0-9]+)+(?![\w/@=-]|\.\w)"  # a field's name, outside an address or a file's name
    r"|\b(?:area|text|blanks?)\.[a-z]{2,}\b"
    r"|(?i:\b(?:digests?|rungs?|medium|mend|tick|ticked|untick|centre|neighbour\w*|dialling|cancelled)\b)"
    r"|(?<![\w:+-])\d{1,2}:\d\d(?::\d\d)?(?![\d:]|\s[AP]M|\s[ap]\.\s?m)"  # 13:44, or a countdown such as 4:44
)

# The browser counts, so that nothing done through `page` goes uncounted. Text that is filled in counts key by key.
_COUNTING = """{
  let pressed = false;
  addEventListener("pointerdown", () => counted("clicks", 1), true);
  addEventListener("keydown", ({ key }) => {
    pressed = true;
    if (!["Shift", "Control", "Alt", "Meta"].includes(key)) counted("keys", 1);
  }, true);
  addEventListener("keyup", () => (pressed = false), true);
  addEventListener("input", (event) => {
    if (event.isTrusted && event.data && !pressed) counted("keys", event.data.length);
  }, true);
}"""
_IN_VIEW = """element => {
  const { top, left, bottom, right } = element.getBoundingClientRect();
  const inside = top >= 0 && left >= 0 && bottom <= innerHeight + 1 && right <= innerWidth + 1;
  const bars = [top + 2, bottom - 2].map((y) => document.elementFromPoint((left + right) / 2, y));
  const covers = (other) => {
    for (; other && !other.contains(element) && !element.contains(other); other = other.parentElement) {
      if (["fixed", "sticky"].includes(getComputedStyle(other).position)) return true;
    }
    return false;
  };
  return inside && !bars.some(covers);
}"""
# What is quoted from a machine or meant for one is set as code.
_SHOWN = """() => {
  const quoted = [...document.querySelectorAll("code, .secret")].filter((one) => !one.hidden);
  quoted.forEach((one) => (one.hidden = true));
  const text = `${document.title}\\n${document.body.innerText}`;
  quoted.forEach((one) => (one.hidden = false));
  return text;
}"""


def jargon_in(text):
    """Each stretch of `text` that is not in the officer's words, with a little of what is around it."""
    return [text[max(found.start() - 30, 0) : found.end() + 30] for found in JARGON.finditer(text)]


class Person:
    """A `target` is a Playwright locator, or words on a button, link, tab, fold or label that is showing."""

    def __init__(self, context, url):
        self.faults, self._counts, self._paths = [], Counter(), []
        own = (url, "data:", "blob:")
        context.on("request", lambda asked: asked.url.startswith(own) or self.faults.append(asked.url))
        context.on("console", lambda said: "Content Security Policy" in said.text and self.faults.append(said.text))
        context.on("weberror", lambda failure: self.faults.append(str(failure.error)))
        context.expose_function("counted", lambda what, many: self._counts.update({what: many}))
        context.add_init_script(_COUNTING)
        self.page = context.new_page()
        self.page.on("framenavigated", self._arrived)

    def _arrived(self, frame):
        if frame.parent_frame is None and self._paths[-1:] != [path := urlsplit(frame.url).path]:
            self._paths.append(path)

    def _count(self, what):
        # A round trip, by whose end the browser has reported all that came before.
        self.page.wait_for_function("true")
        return self._counts[what]

    @property
    def clicks(self):
        return self._count("clicks")

    @property
    def keys(self):
        return self._count("keys")

    @property
    def scrolls(self):
        """How many of the things that they clicked or typed in were out of view."""
        return self._counts["scrolls"]

    @property
    def screens(self):
        """The pages that they have been on, with the first."""
        return len(self._paths)

    def start_counting(self):
        self._count("clicks")
        self._counts.clear()
        del self._paths[:-1]

    def find(self, target):
        if not isinstance(target, str | re.Pattern):
            return target
        found = self.page.get_by_label(target).or_(self.page.locator("summary", has_text=target))
        for role in ("button", "link", "tab"):
            found = found.or_(self.page.get_by_role(role, name=target))
        return found.filter(visible=True)

    def _reach(self, target):
        found = self.find(target)
        # Words find only what is showing, so the look below waits for them. Each search by role is costly.
        if found is target:
            found.wait_for()
        self._counts["scrolls"] += not found.evaluate(_IN_VIEW)
        return found

    def click(self, target):
        self._reach(target).click()

    def type(self, target, text):
        """In place of what the box holds. It costs a click, unless the box has the focus."""
        box = self._reach(target)
        if not box.evaluate("element => element === document.activeElement"):
            box.click()
        box.fill(text)

    def choose(self, target, label):
        """From a drop-down list: one click opens it, and one picks."""
        self._reach(target).select_option(label=label)
        self._counts["clicks"] += 2

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def sees(self, *targets):
        """Each is wholly on the screen as it stands. Words are looked for in any text."""
        for target in targets:
            is_words = isinstance(target, str | re.Pattern)
            found = self.page.get_by_text(target).filter(visible=True).first if is_words else target
            expect(found).to_be_visible()
            assert found.evaluate(_IN_VIEW), f"{target} is out of view on {self.page.url}"

    def check_words(self):
        found = jargon_in(self.page.evaluate(_SHOWN))
        assert not found, (self.page.url, found)

    def check_page(self):
        """Plain words, no WCAG 2.1 AA violation and no sideways scrolling, on a phone and on a desk."""
        size = self.page.viewport_size
        self.check_words()
        assert_accessible(self.page)
        self.page.set_viewport_size(size)
