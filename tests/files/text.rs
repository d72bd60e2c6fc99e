//! Text as different programs and locales save it.

use crate::support::*;

fn plain(sample: f32) -> String {
    format!("{sample:.4}")
}

fn with_comma(sample: f32) -> String {
    plain(sample).replace('.', ",")
}

fn whole(sample: f32) -> String {
    format!("{}", (sample * 45.0) as i32)
}

#[test]
fn every_spelling_gives_the_same_result() {
    let lab = Lab::new();
    let samples = lab.samples();
    let rows = table(&samples, N, ",", plain);
    let utf16 = |text: &str, each: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(each).collect();
    let numbers: Vec<String> = (0..N).map(|column| column.to_string()).collect();
    let labelled: String = rows
        .lines()
        .enumerate()
        .map(|(i, row)| format!("{i},{row}\n"))
        .collect();

    let mut files: Vec<Vec<u8>> = vec![
        utf16(&format!("\u{feff}{rows}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{rows}"), u16::to_be_bytes),
        utf16(&rows, u16::to_le_bytes),
        [b"Messung \xb5V\n", rows.as_bytes()].concat(),
    ];
    let texts = [
        format!("\u{feff}{rows}"),
        rows.replace('\n', "\r\n"),
        rows.replace('\n', "\r"),
        rows.replace('\n', ",\n\n,,,\n"),
        rows.replace('-', "−"),
        rows.trim_end().into(),
        format!(
            "Run 7, 2024; 4.4 dB\n\n{}\n{rows}# end; done\n",
            ["llr"; N].join(",")
        ),
        format!("MATLAB export\n{rows}"),
        format!("{}\n{rows}", numbers.join(",")),
        format!(",{}\n{labelled}", numbers.join(",")),
        table(&samples, N, ", ", plain),
        table(&samples, N, "\t", plain),
        table(&samples, N, "\t", with_comma),
        table(&samples, N, ";", with_comma),
        table(&samples, N, " ", with_comma),
        table(&samples, N, "", |y| format!("{y:12.4}")),
        table(&samples, N, ",", |y| format!("\"{}\"", with_comma(y))),
        table(&samples, N, ",", |y| format!("{y:.4}E+00")),
        table(&samples, N, " ", |y| format!("{y:+.4}D+00")),
        table(&samples, 1, "", plain),
        table(&samples, 1, "", with_comma),
        table(&samples, AREA, ",", plain),
        table(&samples, FRAMES * AREA, ",", |y| {
            format!("{:.40}", plain(y).parse::<f64>().unwrap())
        }),
    ];
    files.extend(texts.map(String::into_bytes));

    let corrected =
        |file: &[u8]| lab.decodes("y.csv --json", file).json()["corrected_bits"].clone();
    let expected = corrected(rows.as_bytes());
    for file in files {
        println!("{}", String::from_utf8_lossy(&file[..80]));
        assert_eq!(corrected(&file), expected);
    }
    lab.decodes("y.txt", table(&samples, N, ",", whole));
}

#[test]
fn trouble_is_reported_with_its_line() {
    let lab = Lab::new();
    let samples = lab.samples();
    let with_cell = |line: usize, cell: &str| {
        let mut marked = samples.clone();
        marked[(line - 1) * N + 2] = 777.0;
        table(&marked, N, ",", plain)
            .replace("777.0000", cell)
            .replace('\n', "\r\n")
    };
    for line in [1, 40] {
        let place = format!("line {line}:");
        lab.refuses("y.csv", with_cell(line, "oops"))
            .says(&place)
            .says("\"oops\" in column 3");
        lab.refuses("y.csv", with_cell(line, ""))
            .says(&place)
            .says("column 3 is empty");
        lab.refuses("y.csv", with_cell(line, "1+2i"))
            .says(&place)
            .says("complex");
        lab.refuses("y.csv", with_cell(line, "1,2"))
            .says(&place)
            .says("32 values");
    }
    lab.refuses("y.csv", table(&samples[..2 * AREA], 2, ",", plain))
        .says("2 values");
    lab.refuses("y.txt", table(&samples, N, " ", |y| format!("({y}+0j)")))
        .says("complex");
    lab.refuses("y.csv", table(&samples[N..], N, ",", plain))
        .says("2852 values");
    lab.refuses("y.csv", lab.read("capture.f32")).says("y.csv");

    lab.decodes("y.csv", with_cell(1, "NA")).says("NaN");
    let damaged_first = format!("llr\n0.9x\n{}", table(&samples[1..], 1, "", plain));
    lab.refuses("y.csv", damaged_first).says("line 2, \"0.9x\"");

    let thousands = |y: f32| match (y * 1000.0) as i32 {
        value if value.abs() < 1000 => value.to_string(),
        value => format!("{},{:03}", value / 1000, value.abs() % 1000),
    };
    lab.refuses("y.txt", table(&samples, N, "\t", thousands))
        .says("line 1")
        .says("thousands");
}

#[test]
fn a_broken_step_is_counted_in_values() {
    Lab::empty()
        .decode("y.csv --code ofec", "0.5\n".repeat(5000).as_bytes())
        .says("5000 values is not a whole number of steps: a step takes 4096 values");
}
