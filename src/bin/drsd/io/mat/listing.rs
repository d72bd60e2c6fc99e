//! Lists the arrays of a MAT-file, those inside structs and cells too.

use anyhow::{Context, Result, ensure};

use super::fields::{FLAG_COMPLEX, FieldReader, NUMERIC, TYPE_MATRIX, TopVariable};
use crate::io::Framing;
use crate::io::array::{Array, MAX_AXES, Readable, items};
use crate::io::variables::{
    MAX_DEPTH, MAX_VARIABLES, Variable, canonical, could_be_capture, is_inside,
};

const CLASS_CELL: u32 = 1;
const CLASS_STRUCT: u32 = 2;
const CLASS_OBJECT: u32 = 3;
const CLASS_CHAR: u32 = 4;
const CLASS_OPAQUE: u32 = 17;
const MAX_NAME_BYTES: usize = 256;
/// Beyond this many variables, those too small to be a capture are listed only if asked for.
const MAX_SMALL_VARIABLES: usize = 1000;
/// What arrays of unknown type are taken to spend on a value.
const HIDDEN_VALUE_BYTES: u64 = 8;

/// Where an array's values begin, within a variable at the top of the file.
pub struct Place {
    pub stored: TopVariable,
    pub start: u64,
}

pub struct Listing {
    wanted: Option<String>,
    framing: Framing,
    pub variables: Vec<Variable<Place>>,
}

/// What all classes of array begin with.
struct ArrayHeader {
    class: u32,
    complex: bool,
    shape: Vec<u64>,
    name: String,
}

impl Listing {
    /// Given a `wanted` path, only the structs and cells on the way to it are searched.
    pub fn new(wanted: Option<&str>, framing: Framing) -> Self {
        Self {
            wanted: wanted.map(canonical),
            framing,
            variables: Vec::new(),
        }
    }

    /// Lists the matrix that `fields` stand at, and returns the position of its end.
    pub fn visit(
        &mut self,
        fields: &mut FieldReader,
        path: Option<String>,
        depth: usize,
    ) -> Result<u64> {
        let tag = fields.tag()?;
        ensure!(
            tag.kind == TYPE_MATRIX,
            "its type is {}, not that of an array",
            tag.kind
        );
        if tag.length == 0 {
            return Ok(tag.end);
        }
        let head = read_head(fields)?;
        let path = path.unwrap_or(head.name);
        let mut hidden_values = u64::from(tag.length) / HIDDEN_VALUE_BYTES;
        let array: Readable = match head.class {
            CLASS_CELL | CLASS_STRUCT | CLASS_OBJECT if depth < MAX_DEPTH && self.enters(&path) => {
                let names = field_names(fields, head.class)?;
                let count = items(&head.shape);
                let members = count.saturating_mul(names.as_ref().map_or(1, Vec::len) as u64);
                let mut end = fields.position();
                for index in 0..members {
                    fields.skip_to(end)?;
                    let path = member_path(&path, names.as_deref(), count, index);
                    end = self.visit(fields, Some(path), depth + 1)?;
                }
                return Ok(tag.end);
            }
            CLASS_CHAR => {
                hidden_values = 0;
                Err("is text".into())
            }
            // MATLAB keeps the insides of all objects in a variable without a name.
            _ if path.is_empty() => Err("is not read: save the samples as a plain array".into()),
            class => match NUMERIC.iter().find(|&&(_, _, known)| known == class) {
                Some(&(element, ..)) => Ok(Array {
                    complex: head.complex,
                    column_major: true,
                    ..Array::plain(element, head.shape)
                }),
                None => Err("is not a full numeric array: save the samples as one".into()),
            },
        };
        let name = if path.is_empty() {
            "the contents of its tables and objects".into()
        } else {
            path
        };
        let (stored, start) = (fields.stored.clone(), fields.position());
        self.keep(Variable::new(
            name,
            array,
            hidden_values,
            Place { stored, start },
        ))?;
        Ok(tag.end)
    }

    fn enters(&self, path: &str) -> bool {
        let leads_there =
            |wanted: &String| wanted == path || is_inside(wanted, path) || is_inside(path, wanted);
        !path.is_empty() && self.wanted.as_ref().is_none_or(leads_there)
    }

    fn keep(&mut self, variable: Variable<Place>) -> Result<()> {
        let is_of_interest = match &self.wanted {
            Some(wanted) if *wanted == variable.name => true,
            Some(wanted) if !is_inside(&variable.name, wanted) => false,
            _ => could_be_capture(variable.values, self.framing),
        };
        if is_of_interest || self.variables.len() < MAX_SMALL_VARIABLES {
            self.variables.push(variable);
        }
        ensure!(
            self.variables.len() <= MAX_VARIABLES,
            "it has over {MAX_VARIABLES} arrays: pick one with --variable"
        );
        Ok(())
    }
}

fn read_head(fields: &mut FieldReader) -> Result<ArrayHeader> {
    let flags = *fields.words()?.first().context("it has no flags")?;
    let class = flags & 0xff;
    let shape = match class {
        CLASS_OPAQUE => Vec::new(),
        _ => fields.words()?,
    };
    ensure!(shape.len() <= MAX_AXES, "it claims {} axes", shape.len());
    Ok(ArrayHeader {
        class,
        complex: flags & FLAG_COMPLEX != 0,
        shape: shape.into_iter().map(u64::from).collect(),
        name: name(&fields.field()?),
    })
}

fn name(bytes: &[u8]) -> String {
    let letters = bytes.iter().take(MAX_NAME_BYTES);
    let length = letters.take_while(|&&byte| byte != 0).count();
    String::from_utf8_lossy(&bytes[..length]).into_owned()
}

/// A cell array has none.
fn field_names(fields: &mut FieldReader, class: u32) -> Result<Option<Vec<String>>> {
    if class == CLASS_CELL {
        return Ok(None);
    }
    if class == CLASS_OBJECT {
        let _class_name = fields.field()?;
    }
    let width = *fields.words()?.first().context("its fields lack names")?;
    let names = fields.field()?;
    Ok(Some(
        names.chunks(width.max(1) as usize).map(name).collect(),
    ))
}

/// As MATLAB spells it: `c{2}`, `s.field` or `s(2).field`.
fn member_path(parent: &str, names: Option<&[String]>, count: u64, index: u64) -> String {
    let Some(names) = names else {
        return format!("{parent}{{{}}}", index + 1);
    };
    let width = names.len() as u64;
    let (number, field) = (index / width + 1, &names[(index % width) as usize]);
    match count {
        1 => format!("{parent}.{field}"),
        _ => format!("{parent}({number}).{field}"),
    }
}
