//! Lists the arrays of an HDF5 file, and names those of a MAT-file as MATLAB does.

use std::collections::{BTreeMap, HashSet};

use anyhow::{Result, ensure};
use hdf5_reader::group::Group;
use hdf5_reader::reference::read_object_references;
use hdf5_reader::{ByteOrder, Dataset, Datatype, Hdf5File};

use crate::io::Element;
use crate::io::array::{Array, Field, Readable, items, split_records};
use crate::io::variables::{MAX_DEPTH, MAX_VARIABLES, Variable, join};

/// Where MATLAB keeps the contents of cells, struct arrays and objects.
const REFERRED: &str = "#refs#";

enum Member {
    Group(Group),
    Dataset(Box<Dataset>),
}

struct Tree {
    is_matlab: bool,
    offset_bytes: u8,
    /// The members of [`REFERRED`] that nothing has led to yet, by address.
    referred: BTreeMap<u64, (String, Member)>,
    /// The groups on the way from the root, since links can form loops.
    ancestors: HashSet<u64>,
    datasets: HashSet<u64>,
    visits: usize,
    variables: Vec<Variable<Dataset>>,
}

pub fn variables(file: &Hdf5File, is_matlab: bool) -> Result<Vec<Variable<Dataset>>> {
    let root = file.root_group()?;
    let mut tree = Tree {
        is_matlab,
        offset_bytes: root.offset_size(),
        referred: BTreeMap::new(),
        ancestors: HashSet::from([root.address()]),
        datasets: HashSet::new(),
        visits: 0,
        variables: Vec::new(),
    };
    let mut named = Vec::new();
    for (name, member) in members(&root)? {
        match member {
            Member::Group(group) if is_matlab && name == REFERRED => {
                let addressed = |(name, member): (_, Member)| (member.address(), (name, member));
                tree.referred = members(&group)?.into_iter().map(addressed).collect();
            }
            _ => named.push((name, member)),
        }
    }
    for (name, member) in named {
        tree.visit(name, member, 0)?;
    }
    // An object's arrays have no better name, and could be the capture.
    while let Some((_, (name, member))) = tree.referred.pop_first() {
        tree.visit(join(REFERRED, "/", &name), member, 0)?;
    }
    Ok(tree.variables)
}

fn members(group: &Group) -> Result<Vec<(String, Member)>> {
    let (groups, datasets) = group.members()?;
    let groups = (groups.into_iter()).map(|group| (group.name().into(), Member::Group(group)));
    let datasets = (datasets.into_iter())
        .map(|dataset| (dataset.name().into(), Member::Dataset(dataset.into())));
    Ok(datasets.chain(groups).collect())
}

impl Member {
    fn address(&self) -> u64 {
        match self {
            Self::Group(group) => group.address(),
            Self::Dataset(dataset) => dataset.address(),
        }
    }
}

impl Tree {
    fn visit(&mut self, path: String, member: Member, depth: usize) -> Result<()> {
        self.visits += 1;
        ensure!(
            self.visits.max(self.variables.len()) <= MAX_VARIABLES && depth <= MAX_DEPTH,
            "it has over {MAX_VARIABLES} members, or over {MAX_DEPTH} levels of them"
        );
        match member {
            Member::Group(group) if self.ancestors.insert(group.address()) => {
                let separator = if self.is_matlab { "." } else { "/" };
                for (name, member) in members(&group)? {
                    self.visit(join(&path, separator, &name), member, depth + 1)?;
                }
                self.ancestors.remove(&group.address());
            }
            Member::Group(_) => {}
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
        let array = |datatype: &Datatype| array(datatype, &shape, column_major);
        let (arrays, hidden_values) = match dataset.dtype() {
            _ if class.as_deref() == Some("char") => {
                (vec![(String::new(), Err("is text".into()))], 0)
            }
            Datatype::Compound { size, fields } => {
                let field = |field: &hdf5_reader::CompoundField| Field {
                    name: field.name.clone(),
                    offset: field.byte_offset as usize,
                    array: array(&field.datatype),
                };
                let fields = fields.iter().map(field).collect();
                (split_records(fields, *size as usize), 0)
            }
            datatype => {
                let hidden_values = match datatype {
                    Datatype::String { .. } => 0,
                    Datatype::Array { dims, .. } => items(&shape).saturating_mul(items(dims)),
                    _ => items(&shape),
                };
                (vec![(String::new(), array(datatype))], hidden_values)
            }
        };
        let is_new = self.datasets.insert(dataset.address());
        for (field, array) in arrays {
            let name = join(path, ".", &field);
            let mut variable = Variable::new(name, array, hidden_values, dataset.clone());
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

fn array(datatype: &Datatype, shape: &[u64], column_major: bool) -> Readable {
    let (kind, size, order) = match *datatype {
        Datatype::FloatingPoint { size, byte_order } => ('f', size, byte_order),
        Datatype::FixedPoint {
            size,
            signed,
            byte_order,
        } => (if signed { 'i' } else { 'u' }, size, byte_order),
        // The booleans of PyTables, and those of h5py.
        Datatype::Bitfield { size, byte_order } => ('u', size, byte_order),
        Datatype::Enum { ref base, .. } => return array(base, shape, column_major),
        _ => return Err("is not an array of plain numbers: save the samples as one".into()),
    };
    let element = Element::of_kind(kind, size.into())
        .ok_or_else(|| format!("has numbers of {size} bytes, which are not read"))?;
    Ok(Array {
        big_endian: order == ByteOrder::BigEndian,
        column_major,
        ..Array::plain(element, shape.into())
    })
}
