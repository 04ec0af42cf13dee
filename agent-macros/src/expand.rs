//! Writes a tool's constructor, and the struct that keeps its body callable.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{
    Error, FnArg, Generics, Ident, ItemFn, Pat, Path, ReturnType, Type, ext::IdentExt, parse_quote,
    spanned::Spanned,
};

use crate::{
    argument::{Argument, Marks},
    context::Context,
    docs::{self, Docs},
    options::Options,
};

pub(crate) fn expand(options: Options, mut function: ItemFn) -> syn::Result<TokenStream> {
    let krate = options.krate();
    let (context, arguments) = take_inputs(&mut function, &krate)?;
    let docs = match docs::text(&function.attrs) {
        Err(_) if options.description.is_some() => Docs::default(),
        text => Docs::parse(&text?),
    };
    check_listed(&docs, &function)?;
    let name = tool_name(&options, &function.sig.ident)?;
    let text = &docs.description;
    let description = options.description.as_ref().map_or_else(|| quote!(#text), ToTokens::to_token_stream);

    let (generics, deps) = constructor_generics(&function, context.as_ref())?;
    let (parameters, _, bounds) = generics.split_for_impl();
    let arguments_struct = arguments_struct(&arguments, &docs, &krate);
    let handler = handler(&function, context.as_ref(), &arguments, &deps, &krate);
    let (aliases, chained) = (arguments.iter().flat_map(Argument::aliases), &options.chained);

    let (visibility, ident) = (function.vis.clone(), function.sig.ident.clone());
    let doc_comments: Vec<_> =
        function.attrs.extract_if(.., |attribute| attribute.path().is_ident("doc")).collect();
    function.sig.ident = Ident::new("call", ident.span());
    let struct_doc = format!("Keeps the body of the tool `{name}` callable.");
    Ok(quote! {
        #(#doc_comments)*
        #[allow(clippy::multiple_bound_locations)]
        #visibility fn #ident #parameters() -> #krate::Tool<#deps> #bounds {
            #arguments_struct
            #krate::__private::with_aliases(#krate::Tool::new(#name, #description, #handler), &[#(#aliases),*]) #chained
        }

        #[doc = #struct_doc]
        #[derive(::core::fmt::Debug)]
        #[allow(non_camel_case_types, dead_code)]
        #visibility struct #ident {}

        impl #ident {
            /// Runs the tool's body directly, with no validation.
            #function
        }
    })
}

/// Sorts the inputs, and takes our attributes off them.
fn take_inputs(function: &mut ItemFn, krate: &Path) -> syn::Result<(Option<Context>, Vec<Argument>)> {
    let (mut context, mut arguments) = (None, Vec::new());
    for (index, input) in function.sig.inputs.iter_mut().enumerate() {
        let FnArg::Typed(input) = input else {
            return Err(Error::new_spanned(
                input,
                "a tool cannot take `self`. Reach its state through `RunContext`",
            ));
        };
        let marks = Marks::take(&mut input.attrs)?;
        match Context::of(input, marks.context, krate) {
            Some(found) if index == 0 => context = Some(found),
            Some(_) => {
                return Err(Error::new_spanned(
                    &input.ty,
                    "the `RunContext` must be the tool's first argument",
                ));
            }
            None => arguments.push(Argument::new(input, marks)?),
        }
    }
    Ok((context, arguments))
}

/// A description for an argument that is not there would be lost unnoticed.
fn check_listed(docs: &Docs, function: &ItemFn) -> syn::Result<()> {
    let exists = |name: &str| {
        function.sig.inputs.iter().any(
            |input| matches!(input, FnArg::Typed(input) if matches!(&*input.pat, Pat::Ident(pat) if pat.ident.unraw() == name)),
        )
    };
    match docs.arguments.iter().find(|(name, _)| !exists(name) && !name.eq_ignore_ascii_case("none")) {
        Some((name, _)) => {
            let message = format!("`# Arguments` lists `{name}`, but the tool has no such argument");
            Err(Error::new_spanned(&function.sig.ident, message))
        }
        None => Ok(()),
    }
}

fn tool_name(options: &Options, ident: &Ident) -> syn::Result<String> {
    let (name, span) = options
        .name
        .as_ref()
        .map_or_else(|| (ident.unraw().to_string(), ident.span()), |name| (name.value(), name.span()));
    match (1..=64).contains(&name.len())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte))
    {
        true => Ok(name),
        false => {
            Err(Error::new(span, "providers take a tool name of 1 to 64 ASCII letters, digits, `_` or `-`"))
        }
    }
}

/// The constructor's generics, and the dependencies of the tool that it gives.
fn constructor_generics(function: &ItemFn, context: Option<&Context>) -> syn::Result<(Generics, Type)> {
    let mut generics = function.sig.generics.clone();
    generics.params = generics
        .params
        .into_iter()
        .filter(|param| !matches!(param, syn::GenericParam::Lifetime(_)))
        .collect();
    let deps: Type = match (context, generics.params.first()) {
        (Some(context), None) => return Ok((generics, context.deps.clone())),
        (Some(context), Some(_)) => context.deps.clone(),
        (None, Some(param)) => {
            return Err(Error::new_spanned(
                param,
                "a tool can be generic only over the dependencies in its `RunContext`",
            ));
        }
        (None, None) => {
            generics.params.push(parse_quote!(AnyDeps));
            parse_quote!(AnyDeps)
        }
    };
    generics
        .make_where_clause()
        .predicates
        .push(parse_quote!(#deps: ::core::marker::Send + ::core::marker::Sync + 'static));
    Ok((generics, deps))
}

fn arguments_struct(arguments: &[Argument], docs: &Docs, krate: &Path) -> TokenStream {
    let path = |name: &str| format!("{}::__private::{name}", krate.to_token_stream());
    let (serde, schemars) = (path("serde"), path("schemars"));
    // With this, the fields' names are not all that a call may hold.
    let open = arguments.iter().any(|argument| argument.has_serde("flatten"));
    let closed = (!open).then(|| quote!(#[serde(deny_unknown_fields)]));
    let fields = arguments.iter().map(|argument| argument.field(docs));
    let defaults = arguments.iter().filter_map(Argument::default_function);
    quote! {
        #[derive(#krate::__private::serde::Deserialize, #krate::__private::schemars::JsonSchema)]
        #[serde(crate = #serde)]
        #[schemars(crate = #schemars)]
        #closed
        #[allow(non_snake_case)]
        struct ToolArguments__ { #(#fields,)* }
        #(#defaults)*
    }
}

fn handler(
    function: &ItemFn,
    context: Option<&Context>,
    arguments: &[Argument],
    deps: &Type,
    krate: &Path,
) -> TokenStream {
    let [ctx, args] = ["_ctx", "_args"].map(|name| Ident::new(name, Span::mixed_site()));
    let passed_context =
        context.map(|context| if context.by_reference { quote!(&#ctx) } else { quote!(#ctx) });
    let values = passed_context.into_iter().chain(arguments.iter().map(|argument| argument.value(&args)));
    let ident = &function.sig.ident;
    let wait = function.sig.asyncness.map(|_| quote!(.await));

    // An error about what is returned should point at the return type.
    let span = match &function.sig.output {
        ReturnType::Type(_, ty) => ty.span(),
        ReturnType::Default => ident.span(),
    };
    let result = Ident::new("returned", span);
    let finish = quote_spanned!(span=> (&#result).typed_agent_return_kind().finish(#result));
    let body = quote!({
        #[allow(unused_imports)]
        use #krate::__private::{PlainKind as _, ResultKind as _};
        #[allow(clippy::let_unit_value)]
        let #result = #ident::call(#(#values),*) #wait;
        #[allow(clippy::needless_borrow, clippy::unit_arg)]
        #finish
    });
    let future = if wait.is_some() {
        quote!(async move #body)
    } else {
        quote!(#krate::__private::blocking(move || #body))
    };
    quote!(|#ctx: #krate::RunContext<#deps>, #args: ToolArguments__| #future)
}
