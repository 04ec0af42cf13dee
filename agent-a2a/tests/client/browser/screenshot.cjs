// Takes the README's picture of `cargo run --example a2a_chat -- ADDRESS`: screenshot.cjs URL FILE

const { launch, say, turn } = require("./open.cjs");

async function shoot(browser, url, options, prompts) {
  const page = await browser.newPage({ deviceScaleFactor: 1.5, reducedMotion: "reduce", ...options });
  await page.goto(url);
  for (const [prompt, state] of prompts) {
    await say(page, prompt);
    await turn(page, state);
  }
  await page.getByLabel("Message").blur();
  return `<img height=700 src="data:image/png;base64,${(await page.screenshot()).toString("base64")}">`;
}

async function main(url, path) {
  const browser = await launch();
  const prompts = [
    ["Where is order A-1042?", "completed"],
    ["The kettle leaks. Please refund it.", "input-required"],
  ];
  const desktop = await shoot(browser, url, { viewport: { width: 1060, height: 700 } }, prompts);
  const phone = await shoot(
    browser,
    url,
    { viewport: { width: 360, height: 700 }, colorScheme: "dark" },
    prompts,
  );
  const page = await browser.newPage({ viewport: { width: 1444, height: 702 }, deviceScaleFactor: 1.5 });
  const style =
    "body { margin: 0; display: flex; gap: 20px } img { border: 1px solid #98a6a9; border-radius: 14px }";
  await page.setContent(`<style>${style}</style>${desktop}${phone}`);
  await page.screenshot({ path, omitBackground: true });
  await browser.close();
}

main(...process.argv.slice(2));
