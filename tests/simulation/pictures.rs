//! `plot` and `reproduce`.

use std::fs;
use std::io::Read;

use crate::support::Folder;

fn with_results() -> Folder {
    let folder = Folder::new();
    folder.run("simulate --code 127,112 --ebn0 3.3,3.5,6 --max-frames 50 -o run.json");
    folder
}

#[test]
fn labels_stay_text() {
    let folder = with_results();
    for name in ["out.svg", "out.png"] {
        let mut command = folder.command(&format!(
            "plot run.json -o {name} --label </text><script>&amp;"
        ));
        assert!(
            command
                .args(["--title", "\u{1}\"σ\" <b>"])
                .status()
                .unwrap()
                .success()
        );
    }
    let svg = folder.text("out.svg");
    assert!(
        svg.contains("&lt;/text&gt;&lt;script&gt;&amp;amp;")
            && svg.contains("&quot;σ&quot; &lt;b&gt;")
    );
    assert!(!svg.contains("<script") && !svg.contains("NaN") && !svg.contains("inf"));
}

#[test]
fn a_png_shows_its_text_or_is_refused() {
    let folder = with_results();
    let png = |title: &str| {
        folder.run(&format!("plot run.json -o out.png --title {title}"));
        fs::read(folder.path("out.png")).unwrap()
    };
    assert!(png("one").starts_with(b"\x89PNG"));
    assert_ne!(png("one"), png("two"));
    folder.refuses("plot run.json -o out.png --title 误码率", 1, "font lacks");
    folder.refuses("plot run.json -o out.pdf --title 误码率", 1, "font lacks");
    folder.refuses("plot run.json -o out.jpg", 2, ".pdf, .svg or .png");
    folder.refuses("plot run.json -o out.svg --min-rate 0", 2, "1e-30 to 0.1");
    folder.refuses("plot run.json -o out.svg --rate lost-windows", 2, "has no");
    folder.refuses("plot run.json -o out.svg --label a --label b", 2, "labels");
}

#[test]
fn a_pdf_has_the_colour_of_its_curve_and_the_outlines_of_its_text() {
    let folder = with_results();
    let page = |title: &str| {
        folder.run(&format!("plot run.json -o out.pdf --title {title}"));
        let pdf = fs::read(folder.path("out.pdf")).unwrap();
        assert!(pdf.starts_with(b"%PDF-1.4"));
        let start = pdf.windows(7).position(|it| it == b"stream\n").unwrap() + 7;
        let mut page = String::new();
        let mut unpacked = flate2::read::ZlibDecoder::new(&pdf[start..]);
        unpacked.read_to_string(&mut page).unwrap();
        page
    };
    let (one, two) = (page("o"), page("oo"));
    assert!(one.contains("0 0.44705883 0.69803923 RG"));
    assert!(one.matches(" c\n").count() < two.matches(" c\n").count());
}

#[test]
fn clean_points_are_arrows_at_one_error_in_their_bits() {
    let folder = Folder::new();
    folder.run("simulate --code 127,112 --ebn0 6:1:9 --max-bits 2e5 -o run.json");
    folder.run("plot run.json -o out.svg");
    let svg = folder.text("out.svg");
    let exponents: Vec<&str> = (svg.split("font-size=\"9\">").skip(1))
        .map(|rest| rest.split_once('<').unwrap().0)
        .collect();
    assert_eq!(exponents, ["−6", "−5"]);
    // The frame runs from 384 up to 34.
    let bits = folder.results("run.json").estimates()[0].bits as f64;
    let height = format!(",{:.1} ", 384.0 - 350.0 * (6.0 - bits.log10()));
    let bars = svg
        .lines()
        .filter(|line| line.matches(&height).count() == 3);
    assert_eq!(bars.count(), 4, "{svg}");
    assert!(svg.contains(">no error seen, drawn at 1 / bits counted<"));
}

#[test]
fn curves_are_named_by_the_settings_that_differ() {
    let folder = Folder::new();
    for (file, options) in [
        ("a", "--erasure-threshold 0.1"),
        ("b", "--erasure-threshold 0.2"),
        ("c", "--erasure-threshold 0.1 --seed 2"),
        ("d", "--decoder ibdd"),
    ] {
        let run = "simulate --code 63,50 --ebn0 2 --max-frames 3";
        folder.run(&format!("{run} {options} -o {file}.json"));
    }
    for (files, names) in [
        (
            "a.json b.json",
            [", erasure threshold 0.1", ", erasure threshold 0.2"],
        ),
        ("a.json c.json", [", seed 1", ", seed 2"]),
        ("a.json a.json", [" #1", " #2"]),
        ("a.json d.json", ["", ""]),
    ] {
        folder.run(&format!("plot {files} -o out.svg"));
        let svg = folder.text("out.svg");
        for name in names {
            let entry = format!(">drsd (63,50), 10 it.{name}<");
            assert!(svg.contains(&entry) && !svg.contains(".json"), "{entry}");
        }
    }
}

#[test]
fn a_floor_is_dashed_in_the_colour_of_its_curve() {
    let folder = Folder::new();
    let options = "--code 31,20 --decoder ibdd";
    folder.run(&format!(
        "simulate {options} --ebn0 4,5 --max-frames 200 -o run.json"
    ));
    folder.run(&format!(
        "floor {options} --ebn0 7,8 --max-trials 2000 -o floor.json"
    ));
    let dashed = |arguments: &str| -> Vec<String> {
        folder.run(&format!("plot {arguments} -o out.svg"));
        let svg = folder.text("out.svg");
        svg.lines()
            .filter(|line| line.contains("dasharray"))
            .map(Into::into)
            .collect()
    };
    assert!(dashed("run.json").is_empty());
    for arguments in [
        "run.json floor.json",
        "run.json floor.json --rate fer --input-ber",
        "floor.json",
    ] {
        // The line, and its sample in the legend.
        let lines = dashed(arguments);
        assert!(
            lines.len() == 2 && lines.iter().all(|line| line.contains("#0072b2")),
            "{lines:?}"
        );
        assert!(
            folder
                .text("out.svg")
                .contains("ibdd (31,20), 10 it., floor")
        );
    }
}

#[test]
fn published_curves_come_on_request() {
    let folder = with_results();
    for (option, curves) in [("", 0), ("--published", 1), ("--published=all", 6)] {
        folder.run(&format!("plot run.json -o out.svg {option}"));
        assert_eq!(folder.text("out.svg").matches("published").count(), curves);
    }
}

#[test]
fn reproduce_compares_a_curve_with_the_paper_and_resumes() {
    let folder = Folder::new();
    let command = "reproduce fig3 --only 127,112 --only ibdd -o out";
    let rows = folder.json(command);
    assert_eq!(rows.len(), 1);
    let distances = rows[0]["distances"].as_array().unwrap();
    assert_eq!(distances.len(), 4);
    assert!(
        distances
            .iter()
            .all(|d| d["distance_db"].as_f64().unwrap().abs() < 0.06),
        "{distances:?}"
    );
    assert!(
        folder
            .text("out/fig3.md")
            .contains("| ibdd (127,112), 10 it. |")
    );
    let result_file = format!("out/{}", rows[0]["result_file"].as_str().unwrap());
    let before = folder.results(&result_file);
    assert_eq!(folder.json(command), rows);
    assert_eq!(folder.results(&result_file).points(), before.points());
}

#[test]
fn reproduce_measures_a_gain() {
    let folder = Folder::new();
    let row = &folder.json("reproduce fig2 --only 127,112 -o out")[0];
    assert_eq!(row["drsd"]["published_gain_db"], 0.967);
    assert!(
        (row["drsd"]["gain_db"].as_f64().unwrap() - 0.967).abs() < 0.08,
        "{row}"
    );
    for extension in ["svg", "png", "pdf", "md", "json"] {
        assert!(folder.path(&format!("out/fig2.{extension}")).exists());
    }
}
