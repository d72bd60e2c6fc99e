//! Lists the arrays of an HDF5 file, and names those of a MAT-file as MATLAB does.

use std::collections::{BTreeMap, HashSet};

use anyhow::{Result, ensure};
use hdf5_reader::reference::read_object_references;
use hdf5_reader::{Dataset, Datatype};

use super::datatype;
use super::file::{File, Member};
use crate::io::array::items;
use crate::io::variables::{MAX_DEPTH, MAX_VARIABLES, Variable, join};

/// Where MATLAB keeps the contents of cells, struct arrays and objects.
const REFERRED: &str = "#refs#";

struct Listing<'a> {
    file: &'a File,
    is_matlab: bool,
    offset_bytes: u8,
    /// The members of [`REFERRED`] that nothing has led to yet, by address.
    referred: BTreeMap<u64, (String, Member)>,
    /// The groups on the way from the root, since links can form loops.
    ancestors: HashSet<u64>,
    datasets: HashSet<u64>,
    visits: usize,
    variables: Vec<Variable<Option<Dataset>>>,
}

pub fn variables(file: &File, is_matlab: bool) -> Result<Vec<Variable<Option<Dataset>>>> {
    let root = file.parsed.root_group()?;
    let mut listing = Listing {
        file,
        is_matlab,
        offset_bytes: root.offset_size(),
        referred: BTreeMap::new(),
        ancestors: HashSet::from([root.address()]),
        datasets: HashSet::new(),
        visits: 0,
        variables: Vec::new(),
    };
    let mut named = Vec::new();
    for (name, member) in file.members(&root)? {
        match member {
            Member::Group(group) if is_matlab && name == REFERRED => {
                let addressed = |(name, member): (_, Member)| (member.address(), (name, member));
                listing.referred = file.members(&group)?.into_iter().map(addressed).collect();
            }
            _ => named.push((name, member)),
        }
    }
    for (name, member) in named {
        listing.visit(name, member, 0)?;
    }
    // An object's arrays have no better name, and could be the capture.
    while let Some((_, (name, member))) = listing.referred.pop_first() {
        listing.visit(join(REFERRED, "/", &name), member, 0)?;
    }
    Ok(listing.variables)
}

impl Listing<'_> {
    fn visit(&mut self, path: String, member: Member, depth: usize) -> Result<()> {
        self.visits += 1;
        ensure!(
            self.visits.max(self.variables.len()) <= MAX_VARIABLES && depth <= MAX_DEPTH,
            "it has over {MAX_VARIABLES} members, or over {MAX_DEPTH} levels of them"
        );
        match member {
            Member::Group(group) if self.ancestors.insert(group.address()) => {
                let separator = if self.is_matlab { "." } else { "/" };
                for (name, member) in self.file.members(&group)? {
                    self.visit(join(&path, separator, &name), member, depth + 1)?;
                }
                self.ancestors.remove(&group.address());
            }
            Member::Group(_) => {}
            // Its size is unknown, so it could be the capture.
            Member::Unread(_, reason) => {
                self.variables
                    .push(Variable::new(path, Err(reason), u64::MAX, None));
            }
            Member::Dataset(dataset) => match dataset.dtype() {
                Datatype::Reference { .. } if self.is_matlab => {
                    self.follow(&path, &dataset, depth)?;
                }
                _ => self.add(&path, *dataset),
            },
        }
        Ok(())
    }

    /// Visits the elements of a cell array, or those of one field of a struct array.
    fn follow(&mut self, path: &str, references: &Dataset, depth: usize) -> Result<()> {
        if items(references.shape()) > MAX_VARIABLES as u64 {
            return Ok(());
        }
        let field = (path.rsplit_once('.')).filter(|_| matlab_class(references).is_none());
        let addresses = read_object_references(&references.read_raw_bytes()?, self.offset_bytes)?;
        for (number, address) in (1..).zip(addresses) {
            if let Some((_, member)) = self.referred.remove(&address) {
                let path = match field {
                    Some((parent, field)) => format!("{parent}({number}).{field}"),
                    None => format!("{path}{{{number}}}"),
                };
                self.visit(path, member, depth + 1)?;
            }
        }
        Ok(())
    }

    fn add(&mut self, path: &str, dataset: Dataset) {
        let class = matlab_class(&dataset);
        let column_major = self.is_matlab || class.is_some();
        let mut shape = dataset.shape().to_vec();
        if dataset.attribute("MATLAB_empty").is_ok() {
            shape = vec![0];
        } else if column_major {
            shape.reverse();
        }
        let hidden_values = match dataset.dtype() {
            _ if class.as_deref() == Some("char") => 0,
            Datatype::String { .. } => 0,
            Datatype::Array { dims, .. } => items(&shape).saturating_mul(items(dims)),
            _ => items(&shape),
        };
        let unread = |reason: String| vec![(String::new(), Err(reason))];
        let arrays = match class.as_deref() {
            Some("char") => unread("is text".into()),
            _ => (dataset.raw_datatype())
                .and_then(|encoded| datatype::arrays(&encoded, &shape, column_major))
                .unwrap_or_else(|error| unread(format!("has a damaged type: {error}"))),
        };
        let is_new = self.datasets.insert(dataset.address());
        for (field, array) in arrays {
            let name = join(path, ".", &field);
            // Beside other fields, one that is no number is a label or the like.
            let is_label = !field.is_empty()
                && array
                    .as_ref()
                    .is_err_and(|why| why == datatype::NOT_NUMBERS);
            let hidden_values = if is_label { 0 } else { hidden_values };
            let mut variable = Variable::new(name, array, hidden_values, Some(dataset.clone()));
            // A second link to an array is no rival of the first.
            if !is_new {
                variable.values = 0;
            }
            self.variables.push(variable);
        }
    }
}

fn matlab_class(dataset: &Dataset) -> Option<String> {
    dataset.attribute("MATLAB_class").ok()?.read_string().ok()
}
