//! `plot` and `reproduce`.

use std::fs;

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
    folder.refuses("plot run.json -o out.pdf", 2, ".svg or .png");
    folder.refuses("plot run.json -o out.svg --label a --label b", 2, "labels");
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
    for extension in ["svg", "png", "md", "json"] {
        assert!(folder.path(&format!("out/fig2.{extension}")).exists());
    }
}
