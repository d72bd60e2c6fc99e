//! A parsed SVG document as a page of PDF, with its text as outlines.
//!
//! It covers what charts are made of: paths in solid colours, transforms and simple clips.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use pdf_writer::types::LineJoinStyle;
use pdf_writer::{Content, Filter, Finish, Pdf, Rect, Ref};
use resvg::tiny_skia::{self, PathSegment, Point, Transform};
use resvg::usvg::{Group, LineJoin, Node, Paint, Path, Tree};

/// PDF has 72 units to the inch, and SVG 96.
const SCALE: f32 = 0.75;

pub(super) fn convert(tree: &Tree) -> std::io::Result<Vec<u8>> {
    let (width, height) = (tree.size().width() * SCALE, tree.size().height() * SCALE);
    let mut content = Content::new();
    content.transform([SCALE, 0.0, 0.0, -SCALE, 0.0, height]);
    draw_group(&mut content, tree.root());
    let mut packed = ZlibEncoder::new(Vec::new(), Compression::default());
    packed.write_all(&content.finish())?;

    let [catalog, pages, page, stream] = [1, 2, 3, 4].map(Ref::new);
    let mut pdf = Pdf::new();
    // LaTeX warns of a figure whose version is above its own.
    pdf.set_version(1, 4);
    pdf.catalog(catalog).pages(pages);
    pdf.pages(pages).kids([page]).count(1);
    pdf.page(page)
        .parent(pages)
        .media_box(Rect::new(0.0, 0.0, width, height))
        .contents(stream)
        .resources()
        .finish();
    pdf.stream(stream, &packed.finish()?)
        .filter(Filter::FlateDecode);
    Ok(pdf.finish())
}

fn draw_group(content: &mut Content, group: &Group) {
    let Transform {
        sx,
        ky,
        kx,
        sy,
        tx,
        ty,
    } = group.transform();
    content.save_state().transform([sx, ky, kx, sy, tx, ty]);
    if let Some(clip) = group.clip_path() {
        for node in clip.root().children() {
            if let Node::Path(path) = node {
                trace(content, path.data());
            }
        }
        content.clip_nonzero().end_path();
    }
    for node in group.children() {
        match node {
            Node::Group(group) => draw_group(content, group),
            Node::Text(text) => draw_group(content, text.flattened()),
            Node::Path(path) => draw_path(content, path),
            Node::Image(_) => unreachable!("charts have no images"),
        }
    }
    content.restore_state();
}

fn draw_path(content: &mut Content, path: &Path) {
    if let Some(fill) = path.fill() {
        let [red, green, blue] = colour(fill.paint());
        content.set_fill_rgb(red, green, blue);
        trace(content, path.data());
        content.fill_nonzero();
    }
    if let Some(stroke) = path.stroke() {
        let [red, green, blue] = colour(stroke.paint());
        let dashes = stroke.dasharray().unwrap_or_default();
        content
            .set_stroke_rgb(red, green, blue)
            .set_line_width(stroke.width().get())
            .set_miter_limit(stroke.miterlimit().get())
            .set_dash_pattern(dashes.iter().copied(), stroke.dashoffset())
            .set_line_join(match stroke.linejoin() {
                LineJoin::Round => LineJoinStyle::RoundJoin,
                _ => LineJoinStyle::MiterJoin,
            });
        trace(content, path.data());
        content.stroke();
    }
}

fn colour(paint: &Paint) -> [f32; 3] {
    let Paint::Color(colour) = paint else {
        unreachable!("charts have solid colours")
    };
    [colour.red, colour.green, colour.blue].map(|part| f32::from(part) / 255.0)
}

fn trace(content: &mut Content, path: &tiny_skia::Path) {
    let mut at = Point::zero();
    for segment in path.segments() {
        match segment {
            PathSegment::MoveTo(end) => content.move_to(end.x, end.y),
            PathSegment::LineTo(end) => content.line_to(end.x, end.y),
            PathSegment::CubicTo(a, b, end) => content.cubic_to(a.x, a.y, b.x, b.y, end.x, end.y),
            // PDF has only cubic curves. Their handles lie two thirds of the way to this one.
            PathSegment::QuadTo(handle, end) => {
                let x = |from: Point| (from.x + 2.0 * handle.x) / 3.0;
                let y = |from: Point| (from.y + 2.0 * handle.y) / 3.0;
                content.cubic_to(x(at), y(at), x(end), y(end), end.x, end.y)
            }
            PathSegment::Close => content.close_path(),
        };
        if let PathSegment::MoveTo(end)
        | PathSegment::LineTo(end)
        | PathSegment::QuadTo(_, end)
        | PathSegment::CubicTo(_, _, end) = segment
        {
            at = end;
        }
    }
}
