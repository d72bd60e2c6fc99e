//! The names of codes, as they are read and as they are printed.

use std::fmt;
use std::str::FromStr;

use serde::Deserialize;

use super::any::AnyCode;
use super::ofec::line::Line;
use super::product::{Code, CodeSpec};
use super::stream::{Spec, StreamCode};
use crate::component::catalogue::Parent;
use crate::{Convention, Error};

/// A code's name: `N,K`, `staircase:N,K`, `ofec`, `ofec:LINE` or `g709.2`.
///
/// `N,K` may be in brackets. A size that the catalogue lacks stands for the component that needs
/// the least shortening to have it. After the size, `:from-LENGTH` names another, `:aff3ct` the
/// convention, and `:0x171` the polynomial. Every code displays as a name that gives it back.
///
/// ```
/// let code: drsd::AnyCode = "195,178:from-256".parse()?;
/// assert_eq!(code.product().map(|code| code.spec().shorten), Some(61));
/// assert_eq!(code.to_string(), "(195,178):from-256");
/// # Ok::<(), drsd::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodeName(Kind);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Product(CodeSpec),
    Staircase(CodeSpec),
    Ofec(Option<Line>),
    G709,
}

/// What options add to a [`CodeName`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CodeOptions {
    /// How many more message bits the component drops.
    pub shorten: usize,
    /// The order of bits. The default leaves it to the name.
    pub convention: Convention,
    /// The primitive polynomial.
    pub polynomial: Option<u32>,
    /// oFEC's line format.
    pub line: Option<Line>,
}

impl CodeOptions {
    /// Reads a polynomial in hexadecimal.
    pub fn parse_polynomial(text: &str) -> Result<u32, &'static str> {
        u32::from_str_radix(text.to_ascii_lowercase().trim_start_matches("0x"), 16)
            .map_err(|_| "expected a hexadecimal number, as in 0x11d")
    }
}

/// What the name or an option says, unless they contradict each other.
fn agreed<T: PartialEq>(
    what: &'static str,
    named: Option<T>,
    option: Option<T>,
) -> Result<Option<T>, Error> {
    match named.is_some() && option.is_some() && named != option {
        true => Err(Error::setting(what, "the code's name has another")),
        false => Ok(named.or(option)),
    }
}

impl CodeName {
    /// Checks the name and the options, and builds the code.
    pub fn build(self, options: &CodeOptions) -> Result<AnyCode, Error> {
        let has_convention = options.convention != Convention::default();
        let is_varied = options.shorten > 0 || has_convention || options.polynomial.is_some();
        let varied = |mut spec: CodeSpec| {
            spec.shorten = spec.shorten.saturating_add(options.shorten);
            spec.polynomial = agreed("polynomial", spec.polynomial, options.polynomial)?;
            if has_convention {
                spec.convention = options.convention;
            }
            Ok::<_, Error>(spec)
        };
        Ok(match self.0 {
            Kind::Ofec(_) | Kind::G709 if is_varied => {
                let reason = "the standard fixes its component, so a shortening, a convention or \
                              a polynomial does not apply";
                return Err(Error::setting("code", reason));
            }
            Kind::Ofec(line) => StreamCode::ofec_with(agreed("line", line, options.line)?).into(),
            _ if options.line.is_some() => {
                return Err(Error::setting("line", "it goes only with ofec"));
            }
            Kind::G709 => StreamCode::g709().into(),
            Kind::Staircase(spec) => StreamCode::staircase(varied(spec)?)?.into(),
            Kind::Product(spec) => varied(spec)?.build()?.into(),
        })
    }
}

/// The components that have the size (n, k), as they are or shortened.
fn parents(n: usize, k: usize) -> impl Iterator<Item = Parent> {
    let checks = n.checked_sub(k).filter(|_| k > 0);
    Parent::all().filter(move |shape| shape.n() >= n && Some(shape.n() - shape.k()) == checks)
}

/// Reads `N,K` and its tags. A size that no component has is left to [`CodeSpec::build`].
fn parse_component(text: &str) -> Option<CodeSpec> {
    let mut parts = text.split(':');
    let (n, k) = parts.next()?.trim_matches(['(', ')']).split_once(',')?;
    let (n, k) = (n.trim().parse().ok()?, k.trim().parse().ok()?);
    let (mut spec, mut parent) = (CodeSpec::new(n, k), parents(n, k).min_by_key(|it| it.n()));
    for tag in parts {
        if let Some(length) = tag.strip_prefix("from-") {
            parent = Some(parents(n, k).find(|it| length.parse() == Ok(it.n()))?);
        } else if tag.starts_with("0x") {
            spec.polynomial = Some(CodeOptions::parse_polynomial(tag).ok()?);
        } else {
            spec.convention = tag.parse().ok()?;
        }
    }
    if let Some(parent) = parent {
        (spec.n, spec.k, spec.shorten) = (parent.n(), parent.k(), parent.n() - n);
    }
    Some(spec)
}

/// What tells `code` from the one that its size stands for.
fn tags(code: &Code) -> String {
    let (spec, mut tags) = (code.spec(), String::new());
    if parents(code.n(), code.k()).any(|parent| parent.n() < spec.n) {
        tags += &format!(":from-{}", spec.n);
    }
    if spec.convention != Convention::default() {
        tags += &format!(":{}", spec.convention);
    }
    let usual = spec.convention.polynomial(code.m());
    if let Some(polynomial) = spec.polynomial.filter(|&it| it != usual) {
        tags += &format!(":{polynomial:#x}");
    }
    tags
}

impl FromStr for CodeName {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.trim().to_ascii_lowercase();
        let kind = match name.split_once(':') {
            None if name == "ofec" => Some(Kind::Ofec(None)),
            None if name == "g709.2" || name == "g.709.2" => Some(Kind::G709),
            Some(("ofec", line)) => Some(Kind::Ofec(Some(line.parse()?))),
            Some(("staircase", component)) => parse_component(component).map(Kind::Staircase),
            _ => parse_component(&name).map(Kind::Product),
        };
        let forms = "a component's length and dimension, as in 255,238 or 195,178:from-256, nor \
                     ofec, ofec:LINE, g709.2 or staircase:N,K";
        kind.map(Self)
            .ok_or_else(|| Error::setting("code", format!("'{text}' is not {forms}")))
    }
}

/// Reads a [`CodeName`].
impl FromStr for AnyCode {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        text.parse::<CodeName>()?.build(&CodeOptions::default())
    }
}

/// Reads a [`CodeName`].
impl FromStr for StreamCode {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let code = text.parse::<AnyCode>()?.stream().cloned();
        code.ok_or_else(|| Error::setting("code", format!("'{text}' is a product code")))
    }
}

/// Its [name](CodeName), with the component after shortening: `(255,238)`.
impl fmt::Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("({},{}){}", self.n(), self.k(), tags(self)))
    }
}

/// Its [name](CodeName): `ofec`, `ofec:dp-qpsk`, `g709.2` or `staircase:256,239`.
impl fmt::Display for StreamCode {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&match self.spec {
            Spec::Ofec { line: None } => "ofec".into(),
            Spec::Ofec { line: Some(line) } => format!("ofec:{line}"),
            Spec::G709 {} => "g709.2".into(),
            Spec::Staircase { component } => {
                let code = component.build().map_err(|_| fmt::Error)?;
                format!("staircase:{},{}{}", code.n(), code.k(), tags(&code))
            }
        })
    }
}
