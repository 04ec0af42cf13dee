//! Turns HTML into Markdown, tag by tag. It builds no tree, so nesting costs neither stack nor time.

use std::cell::RefCell;

use html5ever::{
    TokenizerResult,
    tokenizer::{
        BufferQueue, Tag, TagKind, Token, TokenSink, TokenSinkResult, Tokenizer, TokenizerOpts,
        states::RawKind,
    },
};
use reqwest::Url;

use super::markdown::Markdown;

/// How much is read between two looks at the clock.
const CHUNK: usize = 2048;
const LONGEST_URL: usize = 2048;

/// The page, or at least `enough` bytes of its start. `None` if time ran out.
pub(super) fn to_markdown(
    html: &str,
    url: &Url,
    enough: usize,
    is_over: impl Fn() -> bool,
) -> Option<String> {
    let page = Page { out: Markdown::default(), base: url.clone(), hidden: None };
    let (tokenizer, input) =
        (Tokenizer::new(Sink(page.into()), TokenizerOpts::default()), BufferQueue::default());
    let mut rest = html;
    while !rest.is_empty() && tokenizer.sink.0.borrow().out.len() <= enough {
        if is_over() {
            return None;
        }
        let (chunk, later) = rest.split_at(rest.floor_char_boundary(CHUNK));
        input.push_back(chunk.into());
        while !matches!(tokenizer.feed(&input), TokenizerResult::Done) {}
        rest = later;
    }
    tokenizer.end();
    Some(tokenizer.sink.0.into_inner().out.finish())
}

struct Sink(RefCell<Page>);

struct Page {
    out: Markdown,
    base: Url,
    /// The element whose content is left out, and how many of its name are open.
    hidden: Option<(String, usize)>,
}

impl TokenSink for Sink {
    type Handle = ();

    fn process_token(&self, token: Token, _line: u64) -> TokenSinkResult<()> {
        let mut page = self.0.borrow_mut();
        match token {
            Token::CharacterTokens(text) if page.hidden.is_none() => page.out.text(&text),
            Token::TagToken(tag) => {
                page.tag(&tag);
                if tag.kind == TagKind::StartTag && !tag.self_closing {
                    return TokenSinkResult::RawData(match &*tag.name {
                        "script" => RawKind::ScriptData,
                        "style" | "iframe" | "noembed" | "noframes" => RawKind::Rawtext,
                        "title" | "textarea" => RawKind::Rcdata,
                        _ => return TokenSinkResult::Continue,
                    });
                }
            }
            _ => {}
        }
        TokenSinkResult::Continue
    }
}

impl Page {
    fn tag(&mut self, tag: &Tag) {
        let (name, opens, out) = (&*tag.name, tag.kind == TagKind::StartTag, &mut self.out);
        if let Some((hidden, open)) = &mut self.hidden {
            if hidden == name && !tag.self_closing {
                *open = if opens { *open + 1 } else { *open - 1 };
            }
            self.hidden.take_if(|(_, open)| *open == 0);
            return;
        }
        let attribute = |key: &str| Some(&*tag.attrs.iter().find(|one| *one.name.local == *key)?.value);
        let url = |key: &str| {
            let url = self.base.join(attribute(key).filter(|url| !url.starts_with('#'))?).ok()?;
            (matches!(url.scheme(), "http" | "https" | "mailto") && url.as_str().len() <= LONGEST_URL)
                .then_some(url)
        };
        let target = |url: Url| format!("]({})", url.as_str().replace('(', "%28").replace(')', "%29"));
        match name {
            "script" | "style" | "iframe" | "noembed" | "noframes" | "template" | "svg" | "select" => {
                self.hidden = (opens && !tag.self_closing).then(|| (name.to_owned(), 1));
            }
            "base" => self.base = url("href").unwrap_or_else(|| self.base.clone()),
            "pre" => out.code_block(opens),
            "br" => out.line_break(),
            // Highlighters give each line an element.
            "div" | "p" | "li" | "tr" if out.is_in_code_block() => out.code_line(opens),
            _ if out.is_in_code_block() => {}
            "h1" | "h2" | "h3" | "h4" | "h5" | "h6" if opens => {
                out.heading(name.trim_start_matches('h').parse().unwrap_or(1));
            }
            "h1" | "h2" | "h3" | "h4" | "h5" | "h6" => out.heading(0),
            "ol" if opens => {
                out.open_list(Some(attribute("start").and_then(|at| at.parse().ok()).unwrap_or(1)))
            }
            "ul" | "menu" if opens => out.open_list(None),
            "ul" | "ol" | "menu" => out.close_list(),
            "li" if opens => out.item(),
            "blockquote" => out.quote(opens),
            "table" => out.table(opens),
            "tr" => out.row(opens),
            "thead" | "tbody" | "tfoot" => out.end_row_group(),
            "td" | "th" if opens => {
                let span = |key| attribute(key).and_then(|count| count.trim().parse().ok()).unwrap_or(1);
                out.cell(span("colspan"), span("rowspan"));
            }
            "a" => out.span('a', url("href").filter(|_| opens).map(|url| ("[", target(url)))),
            "b" | "strong" => out.span('b', opens.then(|| ("**", "**".to_owned()))),
            "i" | "em" => out.span('i', opens.then(|| ("*", "*".to_owned()))),
            // Unmarked, 10² would read as 102, and an old price as today's.
            "sup" => out.span('^', opens.then(|| ("<sup>", "</sup>".to_owned()))),
            "sub" => out.span('_', opens.then(|| ("<sub>", "</sub>".to_owned()))),
            // A formula means nothing without its structure.
            "mfrac" | "mroot" | "mrow" | "msqrt" | "msub" | "msubsup" | "msup" | "mover" | "munder"
            | "munderover" | "mtable" | "mtr" | "mtd" => {
                out.text(&format!("<{}{name}>", if opens { "" } else { "/" }));
            }
            "mi" | "mn" | "mo" | "mtext" | "annotation" => out.text(" "),
            "math" if opens && !tag.self_closing => {
                if let Some(text) = attribute("alttext").filter(|text| !text.trim().is_empty()) {
                    out.text(text);
                    self.hidden = Some((name.to_owned(), 1));
                }
            }
            "del" | "s" | "strike" => out.span('s', opens.then(|| ("~~", "~~".to_owned()))),
            "code" | "kbd" => out.span('c', opens.then(|| ("`", "`".to_owned()))),
            "img" => {
                out.span('p', url("src").map(|url| ("![", target(url))));
                out.text(attribute("alt").unwrap_or_default());
                out.span('p', None);
            }
            "p" | "title" | "hr" | "dl" | "figure" | "section" | "article" | "main" | "header" | "footer"
            | "nav" | "aside" | "form" | "details" | "address" => out.gap(2),
            "div" | "dt" | "dd" | "caption" | "figcaption" | "summary" | "fieldset" | "center" => out.gap(1),
            "button" | "label" | "textarea" => out.text(" "),
            _ => {}
        }
    }
}
