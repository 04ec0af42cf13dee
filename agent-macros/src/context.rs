//! A tool's `RunContext` argument.

use syn::{GenericArgument, PatType, Path, PathArguments, PathSegment, Type, parse_quote};

pub(crate) struct Context {
    pub(crate) deps: Type,
    pub(crate) by_reference: bool,
}

impl Context {
    /// The context, if the argument is one. `marked` says that it has `#[tool(context)]`.
    pub(crate) fn of(argument: &PatType, marked: bool, krate: &Path) -> Option<Self> {
        let (ty, by_reference) = match plain(&argument.ty) {
            Type::Reference(reference) => (&*reference.elem, true),
            ty => (ty, false),
        };
        let deps = match named(ty, "RunContext") {
            Some(segment) => first_parameter(segment).cloned().unwrap_or_else(|| parse_quote!(())),
            None if marked => parse_quote!(<#ty as #krate::__private::Context>::Deps),
            None => return None,
        };
        Some(Self { deps, by_reference })
    }
}

/// The type without the brackets, seen or unseen, that another macro may have put around it.
pub(crate) fn plain(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => plain(&group.elem),
        Type::Paren(paren) => plain(&paren.elem),
        _ => ty,
    }
}

/// The last segment of the type's path, if it is `name`.
pub(crate) fn named<'a>(ty: &'a Type, name: &str) -> Option<&'a PathSegment> {
    let Type::Path(path) = plain(ty) else { return None };
    path.path.segments.last().filter(|segment| segment.ident == name)
}

pub(crate) fn first_parameter(segment: &PathSegment) -> Option<&Type> {
    let PathArguments::AngleBracketed(parameters) = &segment.arguments else { return None };
    parameters.args.iter().find_map(|parameter| match parameter {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    })
}
