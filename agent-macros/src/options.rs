//! What stands in the brackets of `#[tool(..)]` on a function.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Expr, Ident, LitStr, Path, meta::ParseNestedMeta, parse::Parser, parse_quote};

use crate::manifest::crate_name;

const KNOWN: &str =
    "`name`, `description`, `retries`, `requires_approval`, `sequential`, `strict` and `crate`";

#[derive(Default)]
pub(crate) struct Options {
    pub(crate) name: Option<LitStr>,
    pub(crate) description: Option<Expr>,
    /// Method calls to chain on the tool.
    pub(crate) chained: TokenStream,
    krate: Option<Path>,
}

impl Options {
    pub(crate) fn parse(tokens: TokenStream) -> syn::Result<Self> {
        let (mut options, mut seen) = (Self::default(), Vec::new());
        let parser = syn::meta::parser(|meta| {
            let key = meta
                .path
                .segments
                .iter()
                .map(|segment| segment.ident.to_string())
                .collect::<Vec<_>>()
                .join("::");
            if seen.contains(&key) {
                return Err(meta.error(format_args!("`{key}` is given twice")));
            }
            options.read(&key, &meta)?;
            seen.push(key);
            Ok(())
        });
        parser.parse2(tokens)?;
        Ok(options)
    }

    fn read(&mut self, key: &str, meta: &ParseNestedMeta<'_>) -> syn::Result<()> {
        let method = &meta.path;
        match key {
            "name" => self.name = Some(meta.value()?.parse()?),
            "description" => self.description = Some(meta.value()?.parse()?),
            "retries" => {
                let retries: Expr = meta.value()?.parse()?;
                self.chained.extend(quote!(.#method(#retries)));
            }
            "requires_approval" | "sequential" | "strict" => self.chained.extend(quote!(.#method())),
            "crate" => {
                let value = meta.value()?;
                self.krate = Some(if value.peek(LitStr) {
                    value.parse::<LitStr>()?.parse()?
                } else {
                    value.parse()?
                });
            }
            _ => return Err(meta.error(format_args!("unknown option `{key}`. The options are {KNOWN}"))),
        }
        Ok(())
    }

    /// The path of typed-agent or its core, under whatever name the user's manifest gives it.
    pub(crate) fn krate(&self) -> Path {
        self.krate.clone().unwrap_or_else(|| {
            let found = crate_name(&["typed-agent", "typed-agent-core"]);
            let name = Ident::new(found.as_deref().unwrap_or("typed_agent"), Span::call_site());
            parse_quote!(::#name)
        })
    }
}
