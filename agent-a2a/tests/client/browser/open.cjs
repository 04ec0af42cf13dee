// Opens chat pages in headless Chromium.

const assert = require("node:assert/strict");
const { after, test } = require("node:test");
const { chromium } = require("playwright-core");

const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

const launch = () => chromium.launch({ executablePath: process.env.TYPED_AGENT_CHROMIUM, args: FLAGS });

async function say(page, text) {
  await page.getByLabel("Message").fill(text);
  await page.getByRole("button", { name: "Send" }).click();
}

/** The agent's newest turn, once it is in this state. */
async function turn(page, state) {
  const newest = page.locator(`.agent:last-child[data-state=${state}]`);
  await newest.waitFor();
  return newest;
}

/** Gives a `test` whose body gets the page at a path. A script error or a breach of the CSP fails it. */
function pageTests() {
  const [base, browser] = [process.argv[2], launch()];
  after(async () => (await browser).close());
  return (name, path, body, options) =>
    test(name, async () => {
      const page = await (await browser).newPage(options);
      page.setDefaultTimeout(60_000);
      const faults = [];
      page.on("pageerror", (error) => faults.push(error.message));
      page.on(
        "console",
        (entry) => /Content Security|Trusted/.test(entry.text()) && faults.push(entry.text()),
      );
      page.on(
        "request",
        (request) => new URL(request.url()).origin !== new URL(base).origin && faults.push(request.url()),
      );
      try {
        await page.goto(base + path);
        await page.locator("#details dd").first().waitFor({ state: "attached" });
        await body(page);
        assert.deepEqual(faults, []);
      } finally {
        await page.close();
      }
    });
}

module.exports = { launch, pageTests, say, turn };
