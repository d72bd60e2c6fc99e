//! Writes an SVG document to a file: as it is, as pixels, or as PDF.

use std::path::Path;
use std::sync::OnceLock;

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Font, FontData, FontKey, FontResolver, Options, Resolvers, Tree};

use super::pdf;
use crate::sim::{Error, checkpoint};

/// PNG pixels per SVG unit: 288 dots per inch.
const PNG_SCALE: f32 = 3.0;

type Failure = Box<dyn std::error::Error>;
type Conversion = fn(&str) -> Result<Vec<u8>, Failure>;

fn conversion(path: &Path) -> Result<Conversion, Error> {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    match extension.to_str() {
        Some("svg") => Ok(|svg| Ok(svg.into())),
        Some("png") => Ok(|svg| rasterise(&parse(svg)?)),
        Some("pdf") => Ok(|svg| Ok(pdf::convert(&parse(svg)?)?)),
        _ => Err(Error::Invalid(format!(
            "{}: a picture's name must end in .pdf, .svg or .png",
            path.display()
        ))),
    }
}

/// Refuses a name that [`save`] would refuse, before any work is spent on the picture.
pub fn check_extension(path: &Path) -> Result<(), Error> {
    conversion(path).map(drop)
}

/// Saves an SVG document in the format that the extension of `path` names. Errors start with `path`.
pub fn save(svg: &str, path: &Path) -> Result<(), Error> {
    let bytes = conversion(path)?(svg)
        .map_err(|failure| Error::Invalid(format!("{}: {failure}", path.display())))?;
    checkpoint::write(path, bytes)
}

fn parse(svg: &str) -> Result<Tree, Failure> {
    let font = BuiltInFont::default();
    let resolvers = Resolvers {
        font: &font,
        ..Resolvers::default()
    };
    let tree = Tree::from_str(svg, &Options::default(), &resolvers)?;
    match font.missing.get() {
        None => Ok(tree),
        Some(character) => Err(format!(
            "the built-in font lacks the character {character:?}; save as .svg, or change the text"
        )
        .into()),
    }
}

fn rasterise(tree: &Tree) -> Result<Vec<u8>, Failure> {
    let size = tree.size().to_int_size().scale_by(PNG_SCALE);
    let pixels = size.and_then(|size| Pixmap::new(size.width(), size.height()));
    let mut pixels = pixels.ok_or("the picture is too large")?;
    let scale = Transform::from_scale(PNG_SCALE, PNG_SCALE);
    resvg::render(tree, scale, &mut pixels.as_mut());
    Ok(pixels.encode_png()?)
}

/// Sets all text in DejaVu Sans, so that a picture is the same on every machine, with fonts or none.
#[derive(Default)]
struct BuiltInFont {
    missing: OnceLock<char>,
}

impl FontResolver for BuiltInFont {
    fn select_font(&self, _: &Font) -> Option<FontKey> {
        Some(FontKey(0))
    }

    fn select_fallback(&self, character: char, _: &Font, _: &[FontKey]) -> Option<FontKey> {
        self.missing.get_or_init(|| character);
        None
    }

    fn load(&self, _: FontKey) -> Option<FontData> {
        Some(FontData::new(dejavu::sans::regular(), 0))
    }
}
