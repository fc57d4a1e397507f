"""A page in the browser, worked as a user works it."""

NAMES = ["</script><b>x", "$a_$", "[red]", "李明", "{{content}}", "$$x^$$", "<!--<script>", "_Zoë"]
PATIENCE = 120_000  # milliseconds; only a test that fails waits this long


class Tab:
    def __init__(self, page, address):
        self.page, self.complaints = page, []
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: self.complaints.append(error.stack))
        page.on("console", self._logged)
        page.on("request", lambda request: self._requested(request.url, address))
        page.on("websocket", lambda ws: self._requested(ws.url, f"ws{address[4:]}ws"))
        page.goto(address)
        page.wait_for_selector("body[data-ready], iframe, #answer")

    def _logged(self, message):
        # Chromium's own advice on the tests' reading of pixels is no fault of the page.
        if message.type in ("error", "warning") and "willReadFrequently" not in message.text:
            self.complaints.append(message.text)

    def _requested(self, url, allowed):
        if url != allowed and not url.startswith(("data:", "blob:")):
            self.complaints.append(f"asked for {url}")

    def text(self, selector):
        return self.page.text_content(selector)

    def number(self, selector):
        return _number(self.text(selector))

    @property
    def step(self):
        return int(self.number("#step"))

    def settle(self):
        """Until the picture has come to rest, and its names have their places."""
        self.page.evaluate(
            "new Promise((done) => requestAnimationFrame(() => setTimeout(done, 200)))"
        )

    def slide(self, place):
        self.page.fill("#slider", str(place))

    def find(self, name):
        self.page.fill("#find", name)
        self.page.keyboard.press("Enter")

    def where(self, id_):
        """The person's place in the window, by Bokeh's own scales."""
        return self.page.evaluate(
            """async (id) => {
              const view = Bokeh.index.find_one(part("network"));
              await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
              await view.ready;
              const { x, y } = part("network.people").data;
              const i = page.run.people.ids.indexOf(id);
              const { left, top } = view.el.getBoundingClientRect();
              const { x_scale, y_scale } = view.frame;
              return [left + x_scale.compute(x[i]), top + y_scale.compute(y[i])];
            }""",
            id_,
        )

    def click(self, id_):
        self.page.mouse.click(*self.where(id_))

    def wait_for_colour(self, id_, warm):
        """Until the pixel beside the person's centre and any cross is orange, or blue."""
        self.page.wait_for_function(
            """([x, y, warm]) => {
              const view = Bokeh.index.find_one(part("network"));
              const { left, top } = view.el.getBoundingClientRect();
              const { ctx } = view.canvas_view.overlays;
              const [red, , blue] = ctx.getImageData(x - left + 5, y - top, 1, 1).data;
              return warm ? red > blue + 20 : blue > red + 20;
            }""",
            arg=[*self.where(id_), warm],
        )

    def column(self, source, name):
        """What Bokeh has been given to draw."""
        return self.page.evaluate(
            "([of, name]) => Array.from(part(of).data[name], (v) => v?.buffer ? [...v] : v)",
            [source, name],
        )

    def terms(self):
        """The rows of "why": by kind, or by a neighbour's name, the exact and the written value."""
        rows = self.page.eval_on_selector_all(
            ".term",
            """(rows) => rows.map((row) => [
              row.dataset.person ? `from ${row.querySelector("a").textContent}` : row.classList[1],
              Number(row.dataset.value), row.children[1].textContent])""",
        )
        return {k: exact for k, exact, _ in rows}, [_number(written) for *_, written in rows]


def _number(text):
    return float(text.replace("−", "-").replace(",", ""))


def table(frame, value):
    """A tidy table of a run as a matrix, by step and id."""
    return frame.astype({"id": str}).pivot(index="step", columns="id", values=value)
