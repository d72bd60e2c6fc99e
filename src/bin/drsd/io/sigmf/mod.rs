//! SigMF: raw samples in `.sigmf-data`, described by the JSON in `.sigmf-meta`, either side by
//! side or in a tar or zip archive.

mod meta;
mod samples;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use self::meta::Meta;
use super::archive::{self, Member};
use super::format::ZIP_MAGIC;
use super::source::Source;
use super::variables::{MAX_LISTED, NameTest, best_matches};
use super::{Framing, Input, ReadOptions, compression};

pub const META: &str = "sigmf-meta";
const DATA: &str = "sigmf-data";
const DAMAGED: &str = "this is not a SigMF archive, or it is damaged or cut short";

/// `path` is without the extension of any compression.
pub fn open(path: &Path, input: Input, framing: Framing, options: ReadOptions) -> Result<Source> {
    let is = |extension| {
        path.extension()
            .is_some_and(|end| end.eq_ignore_ascii_case(extension))
    };
    if !is(META) && !is(DATA) {
        return open_archive(input, framing, options);
    }
    ensure!(
        options.variable.is_none(),
        "{} picks from an archive, and this is one SigMF recording",
        options.role.variable_option().unwrap_or_default()
    );
    let named = |end: &str| [end, &end.to_uppercase()].map(|end| path.with_extension(end));
    if is(DATA) {
        let paths = named(META);
        let meta = open_partner(&paths).and_then(Meta::read);
        let meta = meta.with_context(|| format!("its metadata, {}", paths[0].display()))?;
        return samples::open(&meta, input, framing, options);
    }
    let meta = Meta::read(input)?;
    let paths: Vec<PathBuf> = match &meta.dataset_paths()[..] {
        [] => named(DATA).into(),
        names => names.iter().map(|name| path.with_file_name(name)).collect(),
    };
    let input =
        open_partner(&paths).with_context(|| format!("its samples, {}", paths[0].display()))?;
    samples::open(&meta, input, framing, options)
}

/// The other file of a recording, at the first of `paths` that has it, perhaps compressed since.
fn open_partner(paths: &[PathBuf]) -> Result<Input> {
    let compressed = |path: &PathBuf| {
        compression::EXTENSIONS.map(|extension| {
            let mut path = path.clone();
            path.as_mut_os_string().push(format!(".{extension}"));
            path
        })
    };
    let mut all = (paths.iter().cloned()).chain(paths.iter().flat_map(compressed));
    let found = all.find(|path| path.exists());
    // A file called `-` is not standard input.
    let path = Path::new(".").join(found.as_ref().unwrap_or(&paths[0]));
    let input = Input::open(&path)?;
    match compression::named(&path) {
        Some(_) => Ok(compression::unpack(input, &path, false)?.0),
        None => Ok(input),
    }
}

fn open_archive(input: Input, framing: Framing, options: ReadOptions) -> Result<Source> {
    let is_zip = input.head().starts_with(ZIP_MAGIC);
    let file = input.into_file()?;
    let members = match is_zip {
        true => archive::zip_members(&file)?,
        false => archive::tar_members(&file).context(DAMAGED)?,
    };
    let (name, chosen) = choose(&members, options)?;
    let meta = Meta::read(chosen.reader()?).with_context(|| chosen.path.clone())?;
    let folder = &chosen.path[..chosen.path.len() - chosen.file_name().len()];
    let mut paths = meta.dataset_paths();
    paths.iter_mut().for_each(|path| path.insert_str(0, folder));
    // sigmf-python renames the dataset as it packs it.
    paths.push(format!("{}.{DATA}", chosen.stem()));
    // Of two entries with one path, tar means the later.
    let find = |path: &String| members.iter().rfind(|member| member.path == *path);
    let data = paths.iter().find_map(find);
    let data = data.with_context(|| format!("{DAMAGED}: it holds no {}", paths.join(" or ")))?;
    let source = samples::open(&meta, data.open()?, framing, options)?;
    let more = (source.remark.as_ref()).map_or(String::new(), |remark| format!("; {remark}"));
    Ok(Source {
        remark: Some(format!("reading recording {name:?}{more}")),
        variable: Some(name.into()),
        ..source
    })
}

/// The metadata of the recording that is meant, and its name: with its folders only if another
/// has the same.
fn choose<'a>(members: &'a [Member], options: ReadOptions) -> Result<(&'a str, &'a Member)> {
    let mut metas: Vec<&Member> = members
        .iter()
        .rev()
        .filter(|m| m.has_extension(META))
        .collect();
    metas.sort_by_key(|meta| &meta.path);
    metas.dedup_by_key(|meta| &meta.path);
    let short = |meta: &'a Member| meta.stem().rsplit('/').next().unwrap_or_default();
    let name = |meta: &'a Member| match metas.iter().filter(|m| short(m) == short(meta)).count() {
        1 => short(meta),
        _ => meta.stem(),
    };
    let names = |metas: &[&'a Member]| -> Vec<_> {
        metas.iter().take(MAX_LISTED).map(|m| name(m)).collect()
    };
    let mut found = metas.clone();
    if let Some(wanted) = options.variable {
        let path = wanted.trim_start_matches("./").trim_matches('/');
        let tests: [NameTest; 3] = [
            &|stem| stem == path,
            &|stem| stem.ends_with(&format!("/{path}")),
            &|stem| format!("/{stem}").contains(&format!("/{path}/")),
        ];
        found = best_matches(&metas, Member::stem, &tests)
            .with_context(|| format!("it has no recording {wanted:?}, only {:?}", names(&metas)))?;
    }
    match found[..] {
        [] => bail!("{DAMAGED}: it holds no .{META} file"),
        [only] => Ok((name(only), only)),
        _ => bail!(
            "it has several recordings, so {}: {:?}",
            options.role.pick_variable(),
            names(&found)
        ),
    }
}
