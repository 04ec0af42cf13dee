// What the page makes of Markdown, and of text that looks like HTML.

const assert = require("node:assert/strict");
const { pageTests, say, turn } = require("./open.cjs");

const test = pageTests();

/** The elements that some Markdown becomes, without their attributes. */
const render = (page, text) =>
  page.evaluate(async (text) => {
    const { markdown } = await import("./docs/markdown.js");
    return markdown(text).innerHTML.replace(/<(\w+) [^>]*>/g, "<$1>");
  }, text);

const CASES = [
  [
    "## A *b* **c** ***d*** ~~e~~ `f*g*`",
    "<h2>A <em>b</em> <strong>c</strong> <strong><em>d</em></strong> <del>e</del> <code>f*g*</code></h2>",
  ],
  ["*a **b** c* and **d *e***", "<p><em>a <strong>b</strong> c</em> and <strong>d <em>e</em></strong></p>"],
  [
    "snake_case_name, 2 * 3 * 4, \\*plain\\*, _slanted_",
    "<p>snake_case_name, 2 * 3 * 4, *plain*, <em>slanted</em></p>",
  ],
  [
    "[a](https://example.com/x_(y)) (https://example.com/z).",
    "<p><a>a</a> (<a>https://example.com/z</a>).</p>",
  ],
  ["- a\r\n  - b\r\n- [x] c", "<ul><li><p>a</p><ul><li><p>b</p></li></ul></li><li><p>☑ c</p></li></ul>"],
  ["1. a\n\n2. b\nafter", "<ol><li><p>a</p></li><li><p>b</p></li></ol><p>after</p>"],
  ["> a\n> > b\n\n---", "<blockquote><p>a</p><blockquote><p>b</p></blockquote></blockquote><hr>"],
  [
    "a | b\n--|-:\n`1` | 2\\|3",
    "<div><table><thead><tr><th>a</th><th>b</th></tr></thead><tbody><tr><td><code>1</code></td><td>2|3</td></tr></tbody></table></div>",
  ],
  [
    "````md\n```\n\t# a",
    "<div><div><span>md</span><button>Copy</button></div><pre><code>```\n\t# a</code></pre></div>",
  ],
];

test("Markdown becomes the right elements", "actor/docs", async (page) => {
  for (const [text, html] of CASES) assert.equal(await render(page, text), html);
});

test("long runs of marks neither hang the page nor overflow its stack", "actor/docs", async (page) => {
  for (const marks of ["> ", "- ", "*a ", "**a ", "_a ", "[", "[a](", "`", "` ``", "|", "#", " ", "\n- a"]) {
    assert.match(await render(page, `${marks.repeat(20_000)} end`), /end/);
  }
});

test("HTML in an answer stays text, and only web links are links", "actor/docs", async (page) => {
  const html = `<b>bold</b> <img src="/picture"> <script>document.title = "changed"</script>`;
  await say(
    page,
    `${html} [one](javascript:void(0)) [two](data:text/html,x) ![three](http://127.0.0.1/picture)`,
  );
  const answer = (await turn(page, "completed")).locator(".markdown");
  assert.equal(await answer.innerText(), `${html} one two three`);
  assert.deepEqual(await answer.getByRole("link").allInnerTexts(), ["three"]);
  assert.equal(await page.locator("#thread :is(b, img, script)").count(), 0);
});

test("HTML on the card stays text", "markup/docs", async (page) => {
  assert.equal(await page.locator("h1").innerText(), "<i>actor</i>");
  assert.equal(await page.locator("i").count(), 0);
});
