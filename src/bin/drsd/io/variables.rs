//! Picks one array from a file of several, and never guesses between two.

use anyhow::{Context, Result, bail, ensure};
use drsd::Code;

use super::array::{Array, Readable};
use super::framing::MOST_BITS_A_SYMBOL;
use super::{Framing, ReadOptions, Square};

pub const MAX_VARIABLES: usize = 100_000;
/// How deep structs, cells and groups are searched.
pub const MAX_DEPTH: usize = 32;
/// How many names a message lists.
pub const MAX_LISTED: usize = 12;

/// An array in a file, with the `place` at which its reader finds it again.
pub struct Variable<P> {
    pub name: String,
    pub array: Readable,
    /// The count of its values, or an estimate if it is not read.
    pub values: u64,
    pub place: P,
}

impl<P> Variable<P> {
    /// `hidden_values` is how many samples it could hold if it is not read.
    pub fn new(name: String, array: Readable, hidden_values: u64, place: P) -> Self {
        Self {
            values: array.as_ref().map_or(hidden_values, Array::values),
            name,
            array,
            place,
        }
    }

    fn describe(&self) -> String {
        match &self.array {
            Ok(array) if array.complex => format!("{:?} {:?} complex", self.name, array.shape),
            Ok(array) => format!("{:?} {:?}", self.name, array.shape),
            Err(_) => format!("{:?} (not read)", self.name),
        }
    }
}

/// The path of a member of `parent`. Either may be without a name.
pub fn join(parent: &str, separator: &str, member: &str) -> String {
    if parent.is_empty() || member.is_empty() {
        [parent, member].concat()
    } else {
        [parent, separator, member].concat()
    }
}

/// `a.b`, `a/b` and `/a/b` are one path.
pub fn canonical(path: &str) -> String {
    path.trim_start_matches('/').replace('/', ".")
}

/// Whether the canonical `path` lies inside the struct, cell array or group `parent`.
pub fn is_inside(path: &str, parent: &str) -> bool {
    path.strip_prefix(parent)
        .is_some_and(|rest| rest.starts_with(['.', '{', '(']))
}

/// Whether so many values could be a capture, if only a frame of symbols.
pub fn could_be_capture(values: u64, framing: Framing) -> bool {
    values >= (framing.values() / MOST_BITS_A_SYMBOL).max(2)
}

pub type NameTest<'a> = &'a dyn Fn(&str) -> bool;

/// The items whose names pass the first of `tests` that any passes.
pub fn best_matches<'a, T>(
    items: &[&'a T],
    name: impl Fn(&T) -> &str,
    tests: &[NameTest],
) -> Option<Vec<&'a T>> {
    let passing = |test: &NameTest| items.iter().copied().filter(|it| test(name(it))).collect();
    tests
        .iter()
        .map(passing)
        .find(|found: &Vec<_>| !found.is_empty())
}

/// The variable that `options` name, or else the only one that could be meant.
pub fn choose<'a, P>(
    all: &'a [Variable<P>],
    options: ReadOptions,
    framing: Framing,
) -> Result<(&'a Variable<P>, &'a Array)> {
    ensure!(!all.is_empty(), "it is empty: it holds no variables");
    let mut scope: Vec<&Variable<P>> = all.iter().collect();
    if let Some(wanted) = options.variable {
        let path = canonical(wanted);
        let tests: [NameTest; 3] = [
            &|name| name == wanted,
            &|name| canonical(name) == path,
            &|name| is_inside(&canonical(name), &path),
        ];
        scope = best_matches(&scope, |variable| &variable.name, &tests)
            .with_context(|| format!("it has no variable {wanted:?}, only {}", list(&scope)))?;
    }
    let chosen = match (&candidates(&scope, framing)[..], &scope[..]) {
        (&[only], _) | ([], &[only]) => only,
        ([], _) => bail!(
            "no variable holds {}s of {} values: it has {}",
            framing.noun(),
            framing.size(),
            list(&scope)
        ),
        (several, _) => bail!(
            "several variables could be meant, so {}: {}",
            options.role.pick_variable(),
            list(several)
        ),
    };
    match &chosen.array {
        Ok(array) => Ok((chosen, array)),
        Err(reason) => bail!("variable {:?} {reason}", chosen.name),
    }
}

/// A capture need not be whole frames, real or even readable, and the array that fits best is
/// often the one that was sent. So size alone makes a candidate.
fn candidates<'a, P>(scope: &[&'a Variable<P>], framing: Framing) -> Vec<&'a Variable<P>> {
    let mut found = scope.to_vec();
    found.retain(|variable| could_be_capture(variable.values, framing));
    let is_real = |variable: &Variable<P>| variable.array.as_ref().is_ok_and(|a| !a.complex);
    let is_whole = |v: &Variable<P>| is_real(v) && v.values.is_multiple_of(framing.values());
    let whole: Vec<_> = found.iter().copied().filter(|v| is_whole(v)).collect();
    match (framing, &whole[..]) {
        // Messages come in whole frames.
        (Framing::Square(Square::Message(_)), [_, ..]) => return whole,
        // An array of just as many messages is not the capture.
        (Framing::Square(Square::Codeword(n)), [only]) if found.len() > 1 => {
            let frames = only.values / framing.values();
            let sides = Code::all().filter_map(|code| n.checked_sub(code.n() - code.k()));
            let sizes: Vec<u64> = sides.map(|k| frames * (k * k) as u64).collect();
            found.retain(|v| !(is_real(v) && sizes.contains(&v.values)));
        }
        _ => {}
    }
    found
}

/// Names the variables, the largest first.
fn list<P>(variables: &[&Variable<P>]) -> String {
    let mut sorted = variables.to_vec();
    sorted.sort_by_key(|variable| std::cmp::Reverse(variable.values));
    let listed = sorted.iter().take(MAX_LISTED);
    let mut names: Vec<String> = listed.map(|variable| variable.describe()).collect();
    if sorted.len() > MAX_LISTED {
        names.push(format!("and {} more", sorted.len() - MAX_LISTED));
    }
    names.join(", ")
}
