// Talking to the agents of `chat.rs` through the page.

const assert = require("node:assert/strict");
const { readFile } = require("node:fs/promises");
const { pageTests, say, turn } = require("./open.cjs");

const test = pageTests();
const TOKEN = process.argv[3];
const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const answer = async (page) => (await turn(page, "completed")).locator(".markdown").innerText();

test("the card is shown, and an example is one click away", "actor/docs", async (page) => {
  assert.equal(await page.title(), "actor");
  assert.match(await page.locator("#card").innerText(), /Public\.[^]*Act\s+Follows cues\./);
  await press(page, "hello");
  await page.keyboard.press("Enter");
  assert.equal(await answer(page), "Hello there");
});

for (const path of ["docs", "docs/", "slash/docs", "moved/docs"]) {
  test(`the page finds its agent from /${path}`, path, async (page) => {
    await say(page, "direct");
    assert.equal(await answer(page), "No task needed.");
  });
}

test("a conversation goes on until a new chat starts", "actor/docs", async (page) => {
  for (const expected of ["0 earlier", "1 earlier"]) {
    await say(page, "count");
    assert.equal(await answer(page), expected);
  }
  await press(page, "New chat");
  await say(page, "count");
  assert.equal(await answer(page), "0 earlier");
});

test("an answer shows while it streams, and can be canceled", "actor/docs", async (page) => {
  await say(page, "hang");
  await page.getByText("Thinking hard").waitFor();
  assert.equal(await page.locator(".agent strong").innerText(), "so good");
  await press(page, "Cancel");
  await turn(page, "canceled");
});

test("typed output shows as fields and as JSON", "actor/docs", async (page) => {
  await say(page, "typed");
  assert.deepEqual(await (await turn(page, "completed")).locator("dd").allInnerTexts(), ["7", "tidy"]);
  await press(page, "JSON");
  assert.deepEqual(JSON.parse(await page.locator(".data pre").innerText()), { points: 7, remarks: ["tidy"] });
});

test("a failure shows as a failure, and a question takes a reply", "actor/docs", async (page) => {
  await say(page, "fail");
  assert.equal(await (await turn(page, "failed")).getByRole("alert").innerText(), "Out of ink.");
  await say(page, "ask");
  assert.match(await (await turn(page, "input-required")).innerText(), /Which colour\?/);
  await say(page, "red");
  assert.equal(await answer(page), "You chose red.");
});

test("an attached file goes there and back unchanged", "actor/docs", async (page) => {
  const buffer = Buffer.from(Array.from({ length: 20_000 }, (_, index) => index % 256));
  const files = ["page.html", "unwanted.txt"].map((name) => ({ name, mimeType: "text/html", buffer }));
  await page.locator("#files").setInputFiles(files);
  await press(page, "Remove unwanted.txt");
  await press(page, "Send");
  const link = (await turn(page, "completed")).getByRole("link");
  const [download] = await Promise.all([page.waitForEvent("download"), link.click()]);
  assert.equal(download.suggestedFilename(), "page.html");
  assert.deepEqual(await readFile(await download.path()), buffer);
});

test("a message that the server refuses is given back, with the reason", "small/docs", async (page) => {
  await say(page, "x".repeat(2000));
  await page.getByText("larger than the limit").waitFor();
  assert.equal((await page.getByLabel("Message").inputValue()).length, 2000);
});

test("a stream that breaks is finished by polling", "actor/docs", async (page) => {
  const cutOff = async (route) =>
    route.fulfill({
      contentType: "text/event-stream",
      body: `${(await (await route.fetch()).text()).split("\n\n")[0]}\n\n`,
    });
  await page.route("**/actor", cutOff, { times: 1 });
  await say(page, "hello");
  assert.equal(await answer(page), "Hello there");
});

test("a token is asked for, used, and stored nowhere", "guarded/docs", async (page) => {
  await say(page, "hello");
  await page.getByRole("dialog").locator("input").fill(TOKEN);
  await press(page, "Save");
  await page.locator("#card").getByText("Needs no cue.").waitFor();
  await press(page, "Send");
  assert.equal(await answer(page), "Hello there");
  assert.deepEqual(await page.evaluate(() => [localStorage.length, sessionStorage.length, document.cookie]), [
    0,
    0,
    "",
  ]);
});

test("an API key goes in the header that the card names", "keyed/docs", async (page) => {
  await press(page, "Token");
  await page.getByRole("dialog").locator("input").fill(TOKEN);
  await press(page, "Save");
  await say(page, "hello");
  assert.equal(await answer(page), "Hello there");
});

for (const [choice, outcome] of [
  ["Approve", /Refunded 9007199254740993/],
  ["Deny", /Not today/],
]) {
  test(`${choice} decides a call, together with the answer to a question`, "shop/docs", async (page) => {
    await say(page, "Refund it.");
    assert.match(
      await (await turn(page, "input-required")).innerText(),
      /Which order\?[^]*refund[^]*9007199254740993/,
    );
    await page.getByLabel("Reason, if you deny").fill("Not today");
    await press(page, choice);
    await page.getByLabel("Your answer").fill("A-1042");
    await press(page, "Answer");
    const text = await answer(page);
    assert.match(text, outcome);
    assert.match(text, /A-1042/);
    assert.equal(await page.locator(".pending button").count(), 0);
  });
}

test("an unclear reply leaves the task waiting, and it can be canceled", "shop/docs", async (page) => {
  await say(page, "Refund it.");
  await say(page, "maybe");
  assert.match(await (await turn(page, "input-required")).innerText(), /^Nothing was done/);
  await press(page, "Cancel task");
  await turn(page, "canceled");
  assert.equal(await page.locator(".pending button").count(), 0);
});

const phone = { viewport: { width: 360, height: 700 }, isMobile: true, hasTouch: true, colorScheme: "dark" };
test(
  "on a phone nothing overflows, and the card is a drawer",
  "actor/docs",
  async (page) => {
    await say(
      page,
      `${"w".repeat(300)}\n\n\`\`\`\n${"c".repeat(300)}\n\`\`\`\n\n|${"a|".repeat(30)}\n|${"-|".repeat(30)}`,
    );
    await turn(page, "completed");
    assert.deepEqual(
      await page.evaluate(() => [document.body.scrollWidth, document.getElementById("scroller").scrollWidth]),
      [360, 360],
    );
    assert.equal(await page.locator("#card").isVisible(), false);
    await press(page, "About this agent");
    assert.equal(await page.locator("#card").isVisible(), true);
  },
  phone,
);
