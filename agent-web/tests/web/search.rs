//! The local search, and the domains of both search and fetch.

use crate::fixtures::*;

const FOUND: [&str; 6] = [
    "https://a.test/",
    "https://Docs.A.test./",
    "https://old.a.test/",
    "https://nota.test/",
    "https://a.test@b.test/",
    "a.test",
];

/// The places in `FOUND` of the results that the model reads.
async fn kept(search: WebSearch) -> Vec<usize> {
    let search = search.local(async |_, asked| {
        Ok(FOUND.map(|url| SearchResult::new(&asked.query, url, asked.allowed.join(","))).into())
    });
    let result = result_of(search, "web_search", json!({ "query": "bees" })).await;
    let pages: Vec<SearchResult> = serde_json::from_value(result.content).unwrap();
    assert!(pages.iter().all(|page| page.title == "bees"));
    pages.iter().map(|page| FOUND.iter().position(|url| *url == page.url).unwrap()).collect()
}

#[tokio::test]
async fn results_outside_the_domains_are_dropped_whatever_the_function_returns() {
    assert_eq!(kept(WebSearch::new()).await, [0, 1, 2, 3, 4, 5]);
    assert_eq!(kept(WebSearch::new().allow(["A.test"])).await, [0, 1, 2]);
    assert_eq!(kept(WebSearch::new().allow(["a.test"]).block(["old.a.test"])).await, [0, 1]);
    assert_eq!(kept(WebSearch::new().block(["a.test"])).await, [3, 4]);
}

#[tokio::test]
async fn a_domain_that_would_match_nothing_fails_before_anything_is_sent() {
    let model = ScriptedModel::new();
    for name in ["https://a.test", "*.a.test", ".a.test", "a.test/docs", "a.test,b.test", ""] {
        let error = agent(model.clone(), WebFetch::new().block([name])).run("Go.").await.unwrap_err();
        assert!(error.to_string().contains(&format!("{name:?} is not a domain")), "{error}");
    }
    let error = agent(model.clone(), WebFetch::new().allow([""; 0])).run("Go.").await.unwrap_err();
    assert!(error.to_string().contains("`allow` names no domain"), "{error}");
    assert!(model.requests().is_empty());
}

#[tokio::test]
async fn a_model_with_no_search_and_no_function_fails_with_the_way_out() {
    let error = agent(ScriptedModel::new(), WebSearch::new()).run("Go.").await.unwrap_err().to_string();
    assert!(error.contains("`WebSearch` has no local one. Give it one with `local`"), "{error}");
}
