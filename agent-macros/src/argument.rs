//! An argument that the model fills in.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Attribute, Expr, Ident, Pat, PatType, Token, Type, ext::IdentExt, spanned::Spanned};

use crate::{
    context::{first_parameter, named, plain},
    docs::Docs,
};

/// The attributes that Rust would refuse on a parameter, taken off it.
#[derive(Default)]
pub(crate) struct Marks {
    /// Docs, `serde` and `schemars`, for the field.
    passed: Vec<Attribute>,
    /// `Some(None)` is a bare `default`.
    default: Option<Option<Expr>>,
    pub(crate) context: bool,
}

impl Marks {
    pub(crate) fn take(attributes: &mut Vec<Attribute>) -> syn::Result<Self> {
        let mut marks = Self::default();
        for attribute in std::mem::take(attributes) {
            if ["doc", "serde", "schemars"].iter().any(|name| attribute.path().is_ident(name)) {
                marks.passed.push(attribute);
            } else if attribute.path().is_ident("tool") {
                attribute.parse_nested_meta(|meta| {
                    if meta.path.is_ident("default") {
                        marks.default = Some(if meta.input.peek(Token![=]) {
                            Some(meta.value()?.parse()?)
                        } else {
                            None
                        });
                    } else if meta.path.is_ident("context") {
                        marks.context = true;
                    } else {
                        return Err(meta.error(
                            "unknown option. An argument takes `default = ..`, `default` or `context`",
                        ));
                    }
                    Ok(())
                })?;
            } else {
                attributes.push(attribute);
            }
        }
        Ok(marks)
    }
}

pub(crate) struct Argument {
    pub(crate) ident: Ident,
    marks: Marks,
    /// The type that is deserialized.
    owned: TokenStream,
    passing: Passing,
    optional: bool,
    /// Whether a default is borrowed, as `"en"` is, and must be made owned.
    converts: bool,
}

enum Passing {
    Value,
    Reference,
    /// Through this method of `Option`.
    Optional(Ident),
}

impl Argument {
    pub(crate) fn new(argument: &PatType, marks: Marks) -> syn::Result<Self> {
        let Pat::Ident(pattern) = &*argument.pat else {
            return Err(syn::Error::new_spanned(
                &argument.pat,
                "the model needs a name for this argument. Use a plain one",
            ));
        };
        let optional = named(&argument.ty, "Option").and_then(first_parameter).map(plain);
        let (owned, passing) = match (plain(&argument.ty), optional) {
            (Type::Reference(reference), _) | (_, Some(Type::Reference(reference)))
                if reference.mutability.is_some() =>
            {
                return Err(syn::Error::new_spanned(
                    reference,
                    "a tool's argument cannot be `&mut`. Take it by value",
                ));
            }
            (Type::ImplTrait(ty), _) => {
                return Err(syn::Error::new_spanned(ty, "a tool's argument needs one schema. Name its type"));
            }
            (Type::Reference(reference), _) => (
                owner(&reference.elem).unwrap_or_else(|| reference.elem.to_token_stream()),
                Passing::Reference,
            ),
            (_, Some(Type::Reference(reference))) => {
                let (inner, method) = match owner(&reference.elem) {
                    Some(owner) => (owner, "as_deref"),
                    None => (reference.elem.to_token_stream(), "as_ref"),
                };
                (
                    quote!(::core::option::Option<#inner>),
                    Passing::Optional(Ident::new(method, Span::call_site())),
                )
            }
            (ty, _) => (ty.to_token_stream(), Passing::Value),
        };
        let inner = optional.unwrap_or(&argument.ty);
        let converts = !matches!(passing, Passing::Value)
            || ["String", "PathBuf"].iter().any(|name| named(inner, name).is_some());
        Ok(Self {
            ident: pattern.ident.clone(),
            marks,
            owned,
            passing,
            optional: optional.is_some(),
            converts,
        })
    }

    /// The tokens inside its `#[serde(..)]`s.
    fn serde_tokens(&self) -> Vec<TokenTree> {
        let lists = self.marks.passed.iter().filter(|mark| mark.path().is_ident("serde"));
        lists.filter_map(|mark| mark.meta.require_list().ok()).flat_map(|list| list.tokens.clone()).collect()
    }

    /// Whether a `#[serde(..)]` on it has this word.
    pub(crate) fn has_serde(&self, word: &str) -> bool {
        self.serde_tokens().iter().any(|token| matches!(token, TokenTree::Ident(ident) if ident == word))
    }

    /// The values of `word = ".."` in its `#[serde(..)]`s.
    fn serde_values(&self, word: &str) -> Vec<TokenStream> {
        let value = |tokens: &[TokenTree]| match tokens {
            [TokenTree::Ident(ident), TokenTree::Punct(sign), value]
                if ident == word && sign.as_char() == '=' =>
            {
                Some(value.to_token_stream())
            }
            _ => None,
        };
        self.serde_tokens().windows(3).filter_map(value).collect()
    }

    /// A pair of each alias and the name in the schema.
    pub(crate) fn aliases(&self) -> Vec<TokenStream> {
        let name = self.ident.unraw().to_string();
        let shown = self
            .serde_values("rename")
            .pop()
            .unwrap_or_else(|| name.strip_prefix('_').unwrap_or(&name).to_token_stream());
        self.serde_values("alias").iter().map(|alias| quote!((#alias, #shown))).collect()
    }

    /// Its field in the struct of arguments.
    pub(crate) fn field(&self, docs: &Docs) -> TokenStream {
        let Self { ident, marks: Marks { passed, default, .. }, owned, .. } = self;
        let name = ident.unraw().to_string();
        let has_doc = passed.iter().any(|mark| mark.path().is_ident("doc"));
        let listed = docs.arguments.iter().find(|(listed, _)| *listed == name && !has_doc);
        let doc = listed.map(|(_, text)| quote!(#[doc = #text]));
        let default = default.as_ref().map(|value| {
            let function = self.default_name().to_string();
            if value.is_some() { quote!(#[serde(default = #function)]) } else { quote!(#[serde(default)]) }
        });
        // An underscore is there for the compiler, and not for the model.
        let shown =
            name.strip_prefix('_').filter(|_| !self.has_serde("rename") && !self.has_serde("flatten"));
        let rename = shown.map(|shown| quote!(#[serde(rename = #shown)]));
        quote!(#doc #(#passed)* #default #rename #ident: #owned)
    }

    fn default_name(&self) -> Ident {
        format_ident!("__default_{}", self.ident.unraw(), span = Span::call_site())
    }

    /// The function that gives its default, if it has one.
    pub(crate) fn default_function(&self) -> Option<TokenStream> {
        let (value, name, owned) = (self.marks.default.as_ref()?.as_ref()?, self.default_name(), &self.owned);
        let is_option = match value {
            Expr::Call(call) => matches!(&*call.func, Expr::Path(path) if path.path.is_ident("Some")),
            Expr::Path(path) => path.path.is_ident("None"),
            _ => false,
        };
        let value = match self.converts && !is_option {
            true => quote_spanned!(value.span()=> ::core::convert::From::from(#value)),
            false => value.to_token_stream(),
        };
        let value =
            if self.optional && !is_option { quote!(::core::option::Option::Some(#value)) } else { value };
        Some(quote!(#[allow(non_snake_case, clippy::useless_conversion)] fn #name() -> #owned { #value }))
    }

    /// What is passed to the function, from the struct in `args`.
    pub(crate) fn value(&self, args: &Ident) -> TokenStream {
        let ident = &self.ident;
        match &self.passing {
            Passing::Value => quote!(#args.#ident),
            Passing::Reference => quote!(&#args.#ident),
            Passing::Optional(method) => quote!(#args.#ident.#method()),
        }
    }
}

/// The owner of a type that has no size.
fn owner(ty: &Type) -> Option<TokenStream> {
    match plain(ty) {
        Type::Slice(slice) => {
            let item = &slice.elem;
            Some(quote!(::std::vec::Vec<#item>))
        }
        ty if named(ty, "str").is_some() => Some(quote!(::std::string::String)),
        ty if named(ty, "Path").is_some() => Some(quote!(<#ty as ::std::borrow::ToOwned>::Owned)),
        _ => None,
    }
}
