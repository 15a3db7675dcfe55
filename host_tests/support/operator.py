"""Someone at the front panel, who knows only what the LCD says. It runs under MicroPython too."""

KEYS = ("up", "down", "left", "right", "enter", "listen", "send", "abort")
CODE = "201002"


class Operator:
    """`step` lets one block pass on `board`. Any row too long for the LCD fails the test."""

    def __init__(self, board, step):
        self.board, self.step = board, step
        show = board.lcd.show

        def checked(row, text):
            assert len(text) <= 20, "cut off: " + text
            show(row, text)

        board.lcd.show = checked

    @property
    def rows(self):
        return [row.rstrip() for row in self.board.lcd.rows]

    @property
    def text(self):
        return " ".join(" ".join(self.rows).split())

    def wait(self, seconds):
        for _ in range(int(seconds / 0.06144)):
            self.step()

    def watch(self, seconds):
        """What scrolls through the two middle rows, as one line."""
        pages = [None]
        for _ in range(int(seconds / 0.06144)):
            self.step()
            if self.rows[1:3] != pages[-1]:
                pages.append(self.rows[1:3])
        return " ".join(" ".join(" ".join(page) for page in pages[1:]).split())

    def see(self, words, seconds=12):
        """Wait until the LCD shows these words."""
        for _ in range(int(seconds / 0.06144)):
            if words in self.text:
                return
            self.step()
        raise AssertionError(f"never saw {words}; the LCD has {self.rows}")

    def hold(self, key, seconds=1.5):
        self.board.pins.keys_down |= 1 << KEYS.index(key)
        self.wait(seconds)
        self.board.pins.keys_down &= ~(1 << KEYS.index(key))
        self.step()

    def tap(self, *keys):
        for key in keys:
            self.hold(key, 0.07)

    def find(self, words):
        """Go down a list to the item that has these words."""
        for _ in range(300):
            if words in " ".join(self.rows[1:3]):
                return
            self.tap("down")
        raise AssertionError(f"no item {words}; the LCD has {self.rows}")

    def pick(self, words, then=None):
        """Choose an item, and wait for the screen that says `then`."""
        self.find(words)
        self.tap("enter")
        self.step()
        if then:
            self.see(then)

    def open(self, item, then=None):
        """From the idle or alert screen to an entry of the main menu."""
        self.tap("enter")
        self.see("Men")
        self.pick(item, then)

    def spell(self, text, then="enter"):
        for at, character in enumerate(text):
            for _ in range(80):
                if (self.rows[1] + " " * 20)[at] == character:
                    break
                self.tap("up")
            self.tap(then if at == len(text) - 1 else "right")

    def sign_in(self, item, then, code=CODE):
        self.open(item, "0_____")
        self.spell(code)
        self.see(then)
