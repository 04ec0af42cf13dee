//! A query or a request for each item of a collection, where one could serve them all.

use super::{Hit, Rule};
use crate::code::{Loops, Sketch};
use crate::finding::Severity;
use crate::language::Language::{self, Go, Java, JavaScript, Python, Rust};
use crate::pattern::pattern;

pub(super) fn check(sketch: &Sketch, language: Language) -> Vec<Hit> {
    let query = Kind {
        rule: Rule::QUERY_IN_LOOP,
        message: "A database query runs for each item of a loop, so the round trips grow with the data.",
        fix: "Ask once for all the items, with `WHERE id IN (...)`, a join or a bulk write, and look each up in a map.",
    };
    let request = Kind {
        rule: Rule::REQUEST_IN_LOOP,
        message: "An HTTP request is made for each item of a loop, so the waits add up.",
        fix: "Use the service's batch call if it has one. Otherwise make the requests concurrently, with a limit.",
    };
    let mut hits = query.hits(sketch, queries(language), || Loops::new(sketch, language, true));
    hits.extend(request.hits(sketch, requests(language), || Loops::new(sketch, language, false)));
    hits
}

struct Kind {
    rule: Rule,
    message: &'static str,
    fix: &'static str,
}

impl Kind {
    fn hits(&self, sketch: &Sketch, calls: Vec<&regex::Regex>, loops: impl FnOnce() -> Loops) -> Vec<Hit> {
        let loops = std::cell::LazyCell::new(loops);
        let found = calls.into_iter().flat_map(|call| call.find_iter(&sketch.text));
        let mut starts: Vec<_> = found.map(|call| call.start()).filter(|&at| loops.contain(at)).collect();
        starts.sort_unstable();
        // One statement may match twice, as `sqlx::query(..).execute(..)` does.
        starts.dedup_by(|next, kept| *next <= *kept + sketch.after(*kept, 1).len());
        let is_spawned = pattern!(
            r"\bgo func\(|\.Go\(func|\bspawn\(|Async\(|\.submit\(|\bgather\(|create_task\(|\.push\($"
        );
        starts.retain(|&at| self.rule == Rule::QUERY_IN_LOOP || !is_spawned.is_match(sketch.before(at, 4)));
        let places = starts.into_iter().map(|at| sketch.place(at)).filter(|place| place.is_added);
        let hit = |line| Hit {
            rule: self.rule,
            line,
            severity: Severity::Medium,
            message: self.message.to_owned(),
            fix: self.fix,
        };
        places.map(|place| hit(place.line)).collect()
    }
}

fn of_language<const N: usize>(
    language: Language,
    patterns: [(Language, &'static dyn Fn() -> &'static regex::Regex); N],
) -> Vec<&'static regex::Regex> {
    patterns.into_iter().filter(|(own, _)| language.may_be(*own)).map(|(_, pattern)| pattern()).collect()
}

fn queries(language: Language) -> Vec<&'static regex::Regex> {
    let mut found = of_language(
        language,
        [
            (Python, &|| {
                pattern!(
                    r"\.objects\.(get|filter|exclude|create|get_or_create|update_or_create|count|raw)\(|\b[A-Z]\w+\.query\.\w+\(",
                    r"|(?i:cur|cursor|conn|connection|db|session)\.(execute|query|scalars?|fetch(row|val))\(",
                    r"|\.(find|insert|update|delete)_one\(|\bsession\.get\([A-Z][a-z]\w*,|\bget_object_or_404\(",
                )
            }),
            (JavaScript, &|| {
                pattern!(
                    r"(?i:db|pool|conn|connection|client|sequelize|tx)\.query\(|\b(knex|trx)\(|\bdb\.(execute|select|insert)\(",
                    r"|\.(find(One|ById|ByPk|Unique|First|Many)\w*|(insert|update|delete)One)\(|\bawait [A-Z]\w+\.(find|findAll|create)\(",
                    r"|\bprisma\.\w+\.(create|update|upsert|delete|count)\(|(?i:repo|repository)\.(find\w*|save)\(",
                )
            }),
            (Go, &|| {
                pattern!(
                    r"(?i:db|tx|conn|pool)\.((Query|QueryRowx?|Exec|Get|Select)(Context)?|First|Find|Where|Create|Save)\([^)]",
                    r"|\bstmt\.Query\w*\(|\.(FindOne|InsertOne|UpdateOne)\(",
                )
            }),
            (Java, &|| {
                pattern!(
                    r"\.execute(Query|Update)\(|(?i:repo|repository|dao)\.((find|count|exists|select)\w*|get\w*By\w+|save|delete(ById)?)\(",
                    r"|(?i:jdbc\w*)\.(query\w*|update)\(|\b(em|entityManager|session)\.(find|create\w*Query)\(",
                )
            }),
            (Rust, &|| {
                pattern!(
                    r"\bsqlx::query\w*|\.fetch_(one|all|optional)\(|\b(conn|tx|client|db)\.(query\w*|execute)\(",
                    r"|\.(first|load|get_results?|execute)\((&mut |&)?(conn|connection)\)|::find_by_id\(",
                )
            }),
        ],
    );
    found.push(pattern!(
        r#"(?i)\.(query\w*|exec(ute|context)?|raw|get|all|run|fetch\w*)\((ctx,)?"(select|insert|update|delete)…"#
    ));
    found
}

fn requests(language: Language) -> Vec<&'static regex::Regex> {
    of_language(
        language,
        [
            (Python, &|| {
                pattern!(
                    r"\b(requests|httpx)\.(get|post|put|patch|delete|head|request)\(|\burlopen\(",
                    r#"|\b(session|client|http)\.(post\(|(get|put|patch|delete|head)\(("(http|/|…)|\w*(?i:url|endpoint)))"#,
                )
            }),
            (JavaScript, &|| {
                pattern!(
                    r"\b(await |window\.)fetch\(|(?m:^)fetch\(|[=(>]fetch\(|\b(axios|got|ky|superagent)(\.(get|post|put|patch|delete|head|request))?\(",
                    r#"|\b(https?|httpClient|api|apiClient)\.(get|post|put|patch|delete|request)\(("|\w*(?i:url))"#,
                )
            }),
            (Go, &|| {
                pattern!(
                    r"\bhttp\.(Get|Post|PostForm|Head)\(|\bresp?,\w+:?=[\w.]*(?i:client)\.(Get|Post|Head)\([^c]|(?i:client)\.(Do\(req|(Get|Post|Head)\((\w*(?i:url)|fmt\.|\x22http))"
                )
            }),
            (Java, &|| {
                pattern!(
                    r"\.((get|post)For(Object|Entity)|openConnection|newCall)\(|(?i:restTemplate)\.exchange\(",
                    r"|(?i:httpClient)\.(send|execute)\(|\.send\(\w+,(HttpResponse\.)?BodyHandlers",
                )
            }),
            (Rust, &|| {
                pattern!(
                    r"\b(reqwest|ureq)::(blocking::)?(get|post)\(",
                    r"|(\b(\w*client|http)|Client::new\(\))\.(get|post|put|patch|delete|head)\([^\n;]{0,200}?\.send\(\)(\.await|\?|\.unwrap|\.expect)",
                )
            }),
        ],
    )
}
