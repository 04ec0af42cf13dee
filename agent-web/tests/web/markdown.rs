//! What a page's HTML becomes.

use crate::fixtures::*;

/// The page's Markdown, with `/` for the site's own address.
async fn markdown(html: &str) -> String {
    let site = Site::of_page("text/html", html).await;
    fetched(local_fetch(), &site.url()).await.replace(&site.url(), "/")
}

#[tokio::test]
async fn structure_is_kept() {
    for (html, expected) in [
        ("<h2>A  <em>b</em></h2>\n<p>c &amp; <b>d</b><br>e", "## A *b*\n\nc & **d**\ne"),
        ("<ul><li>a<ol start=3><li>b<li><p>c</ol><li>d</ul>e", "- a\n   3. b\n   4. c\n- d\n\ne"),
        ("<a href='x/(y)'>a</a> <img src=p.png alt=b> <code>c</code>", "[a](/x/%28y%29) ![b](/p.png) `c`"),
        ("<pre>\nif a:\n    <b>```</b></pre>", "````\nif a:\n    ```\n````"),
        ("<table><tr><th>a<th>b<tr><td>c|d<td></table>", "| a | b |\n| --- | --- |\n| c\\|d | |"),
        ("10<sup>2</sup> <del>9</del> <s>8</s> 7", "10<sup>2</sup> ~~9~~ ~~8~~ 7"),
        ("<pre><div>a # b</div><div>c<br></div><div><br></div><div>d</div></pre>", "```\na # b\nc\n\nd\n```"),
        (
            "<table><tr><th>a<th colspan=2>b<tr><td rowspan=2>c<td>d<td>e<tr><td>f<td>g<tr><td>h</table>",
            "| a | b | |\n| --- | --- | --- |\n| c | d | e |\n| | f | g |\n| h |",
        ),
        ("<pre><div>a</div>\n<div>b <div>x</div> c</div>d</pre>", "```\na\nb x c\nd\n```"),
        ("<table><tr><td rowspan=2>a</tr><tr></tr><tr><td>b</table>", "| a |\n| --- |\n| b |"),
        ("<table><thead><tr><th rowspan=2>a<tbody><tr><td>b</table>", "| a |\n| --- |\n| b |"),
        ("log<sub>2</sub>8", "log<sub>2</sub>8"),
        ("<math><mfrac><mn>1</mn><mn>2</mn></mfrac></math>", "<mfrac> 1 2 </mfrac>"),
        ("<math alttext='1/2'><mfrac><mn>1</mn><mn>2</mn></mfrac></math> a", "1/2 a"),
        ("<blockquote>a</blockquote>b", "> a\n\nb"),
    ] {
        assert_eq!(markdown(html).await, expected);
    }
}

#[tokio::test]
async fn scripts_styles_and_empty_marks_are_left_out() {
    let html = "<style>p{}</style><script>if (a<b) x('<p>')</script><!-- c --><svg><svg></svg>d</svg>\
                <b> </b><a href='javascript:x()'>text</a>";
    assert_eq!(markdown(html).await, "text");
    assert_eq!(markdown("<script>app()</script>").await, "[The page has no text.]");
}

#[tokio::test]
async fn deep_nesting_is_read_and_indented_only_so_far() {
    assert_eq!(markdown(&("<div><b>".repeat(30_000) + "deep")).await, "**deep**");
    assert_eq!(markdown(&("<blockquote>".repeat(1000) + "deep")).await, "> ".repeat(8) + "deep");
}

#[tokio::test]
async fn markdown_that_outgrows_its_page_is_cut_and_says_so() {
    const CUT: &str = "\n\n[The rest of the page is left out.]";
    // Each link becomes 1,024 bytes.
    let base = format!("<base href=http://a.test/{}/>", "x".repeat(1003));
    for (links, padding, bytes, is_cut) in [
        (512, 0, 512 << 10, false),
        (513, 0, 512 << 10, true),
        (1000, 128_000, 1_024_000, false),
        (1000, 127_999, 1_023_992, true),
    ] {
        let html = base.clone() + &"<a href=y>z</a>".repeat(links);
        let html = " ".repeat(usize::saturating_sub(padding, html.len())) + &html;
        let site = Site::of_page("text/html", html).await;
        let told = fetched(local_fetch().max_chars(usize::MAX), &site.url()).await;
        assert_eq!((told.trim_end_matches(CUT).len(), told.ends_with(CUT)), (bytes, is_cut));
    }
}

#[tokio::test]
async fn of_a_link_past_2048_bytes_only_the_text_is_kept() {
    let longest = format!("{:x<2048}", "http://a.test/");
    assert_eq!(markdown(&format!("<a href={longest}>a</a>")).await, format!("[a]({longest})"));
    assert_eq!(markdown(&format!("<a href={longest}x>a</a>")).await, "a");
}

#[tokio::test]
async fn a_page_that_comes_compressed_is_a_failure_and_not_its_bytes() {
    let page = ([("content-type", "text/html"), ("content-encoding", "GZIP")], b"\x1f\x8b\x08".to_vec());
    let site = Site::new(axum::Router::new().route("/", axum::routing::get(page))).await;
    let agent = agent(calling("web_fetch", json!({ "url": site.url() })), local_fetch());
    let messages = agent.run("Go.").await.unwrap().messages;
    let result = messages.iter().flat_map(Message::tool_returns).next().unwrap();
    assert!(
        result.outcome == ToolOutcome::Failed && result.text().contains("compressed with gzip"),
        "{result:?}"
    );
}

#[tokio::test]
async fn cells_span_no_more_than_1000_columns() {
    let html = format!("<table><tr>{}<tr><td>a", "<td colspan=999999999 rowspan=999999999>".repeat(3));
    assert_eq!(markdown(&html).await.lines().last().unwrap(), "| ".repeat(1001) + "a |");
}
