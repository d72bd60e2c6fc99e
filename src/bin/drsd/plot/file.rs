//! Writes an SVG document to a file, as it is or as pixels.

use std::io::Write;
use std::path::Path;
use std::sync::OnceLock;

use anyhow::{Context, Result, bail};
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Font, FontData, FontKey, FontResolver, Options, Resolvers, Tree};

use crate::io::Output;

/// PNG pixels per SVG unit: 288 dots per inch.
const PNG_SCALE: f32 = 3.0;

enum Format {
    Svg,
    Png,
}

fn format_of(path: &Path) -> Result<Format> {
    match path
        .extension()
        .map(|extension| extension.to_ascii_lowercase())
    {
        Some(extension) if extension == "svg" => Ok(Format::Svg),
        Some(extension) if extension == "png" => Ok(Format::Png),
        _ => bail!(
            "{}: a picture's name must end in .svg or .png",
            path.display()
        ),
    }
}

/// Refuses a name that [`save`] would refuse, before any work is spent on the picture.
pub fn check_extension(path: &Path) -> Result<()> {
    format_of(path).map(drop)
}

/// Saves an SVG document in the format that the extension of `path` names.
pub fn save(svg: &str, path: &Path) -> Result<()> {
    let bytes = match format_of(path)? {
        Format::Svg => svg.as_bytes().to_vec(),
        Format::Png => rasterise(svg).with_context(|| format!("cannot draw {}", path.display()))?,
    };
    let mut output = Output::create(path)?;
    output.write_all(&bytes)?;
    Output::commit_all([output])
}

fn rasterise(svg: &str) -> Result<Vec<u8>> {
    let font = BuiltInFont::default();
    let resolvers = Resolvers {
        font: &font,
        ..Resolvers::default()
    };
    let tree = Tree::from_str(svg, &Options::default(), &resolvers)?;
    if let Some(character) = font.missing.get() {
        bail!(
            "the built-in font lacks the character {character:?}; save as .svg, or change the text"
        );
    }
    let size = tree
        .size()
        .to_int_size()
        .scale_by(PNG_SCALE)
        .context("the picture is too large")?;
    let mut pixels =
        Pixmap::new(size.width(), size.height()).context("the picture is too large")?;
    resvg::render(
        &tree,
        Transform::from_scale(PNG_SCALE, PNG_SCALE),
        &mut pixels.as_mut(),
    );
    Ok(pixels.encode_png()?)
}

/// Sets all text in DejaVu Sans, so that a PNG is the same on every machine, with fonts or none.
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
