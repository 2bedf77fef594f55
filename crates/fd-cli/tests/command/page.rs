//! The page, in a real browser.

use serde_json::Value;

use crate::shell::{AT, RUN_BOWL, Shell, has};

/// Names and an argument that would be markup, if anything let them.
const NAME: &str = "<b>a</b>&amp;";
const OUTPUT: &str = "\"><img src=x onerror=alert(1)>";
const ARGUMENT: &str = "</code></title><script>alert(1)</script>";

/// Lays the page out in a frame, and writes what the browser made of it.
const INSPECTOR: &str = r#"
const frame = document.querySelector("iframe");
frame.onload = () => {
    const page = frame.contentDocument, all = (selector, within = page) => [...within.querySelectorAll(selector)];
    all("details").forEach(fold => fold.open = true);
    const isInside = (mark, plot) => {
        const [inner, outer] = [mark.getBoundingClientRect(), plot.getBoundingClientRect()];
        return inner.width + inner.height > 0 && inner.left >= outer.left && inner.right <= outer.right
            && inner.top >= outer.top && inner.bottom <= outer.bottom;
    };
    const seen = {
        title: page.title,
        command: page.querySelector("code").textContent,
        cells: all("td").map(cell => cell.textContent),
        headings: all("h2").map(heading => heading.textContent),
        foreign: all("script, img, b, link, iframe, [src], [href]").length,
        fetched: frame.contentWindow.performance.getEntriesByType("resource").length,
        overflows: page.documentElement.scrollWidth > page.documentElement.clientWidth,
        plots: all("figure > svg").map(plot => ({
            width: plot.getBoundingClientRect().width,
            marks: all("circle.result, .bar", plot).map(mark => isInside(mark, plot)),
            bands: all(".band", plot).filter(band => band.getBBox().height > 0).length,
            labels: all("text", plot).every(label => isInside(label, plot)),
        })),
    };
    document.body.textContent = "SEEN" + JSON.stringify(seen).replace(/[<>&]/g, c => "\\u00" + c.charCodeAt(0).toString(16)) + "SEEN";
};"#;

fn in_browser(task: &str, width: u32) -> Option<Value> {
    let shell = Shell::new();
    let lookup = "command -v chromium || command -v google-chrome";
    let found = String::from_utf8(shell.line(lookup).output().unwrap().stdout).unwrap();
    if !has("chromium or google-chrome", !found.is_empty()) {
        return None;
    }
    shell.json(&format!(
        "{task} -p '{NAME}=2' -p b=1 -o '{OUTPUT}' --budget 150 --seed 1 --no-common-random-numbers \
         --html page.html -- ./bowl '{{{NAME}}}' {{b}} {{seed}} '{ARGUMENT}'"
    ));
    let page = Value::from(shell.read("page.html")).to_string().replace('<', "\\u003c");
    shell.write("outer.html", format!("<meta charset=utf-8><iframe width={width}></iframe><script>{INSPECTOR} frame.srcdoc = {page};</script>"));
    // The sandbox starts neither as root nor on Ubuntu 24.04, and the page is our own.
    let found = found.trim();
    let browser = format!(
        "'{found}' --headless --no-sandbox --disable-gpu --disable-quic --no-first-run \
         --disable-background-networking --disable-component-update --disable-sync \
         --user-data-dir=profile --dump-dom \"file://$PWD/outer.html\""
    );
    let output = shell.line(&browser).output().unwrap();
    let dom = String::from_utf8_lossy(&output.stdout);
    let seen = dom.split("SEEN").nth(1).and_then(|seen| serde_json::from_str::<Value>(seen).ok());
    let seen = seen.unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&output.stderr)));

    assert!(seen["title"].as_str().unwrap().ends_with(OUTPUT), "{seen}");
    assert!(seen["command"].as_str().unwrap().contains(ARGUMENT), "{seen}");
    assert_eq!(seen["cells"][0], NAME);
    assert!(seen["foreign"] == 0 && seen["fetched"] == 0 && seen["overflows"] == false, "{seen}");
    for plot in seen["plots"].as_array().unwrap() {
        let marks = plot["marks"].as_array().unwrap();
        assert!(!marks.is_empty() && marks.iter().all(|is_inside| is_inside == true), "{seen}");
        assert!(plot["width"].as_f64().unwrap() > 250.0 && plot["labels"] == true, "{seen}");
    }
    Some(seen)
}

#[test]
fn a_gradients_page_has_its_ranking_and_fits_and_keeps_names_as_text() {
    let Some(seen) = in_browser("gradient", 1_100) else { return };
    assert_eq!(seen["headings"], serde_json::json!(["Sensitivities", "Slope against step"]));
    let bands: Vec<_> =
        seen["plots"].as_array().unwrap().iter().map(|plot| plot["bands"].clone()).collect();
    assert_eq!(bands, [0, 1, 1]);
}

#[test]
fn an_optimums_page_has_its_path_and_fits_a_phone() {
    let Some(seen) = in_browser("minimize", 380) else { return };
    let headings = ["Near the optimum", "The optimiser's path", "Each parameter's path"];
    assert_eq!(seen["headings"], serde_json::json!(headings));
    let bands = seen["plots"].as_array().unwrap().iter().map(|plot| plot["bands"].clone());
    assert_eq!(bands.collect::<Vec<_>>(), [1, 1, 0, 0, 0, 0]);
}

#[test]
fn no_caption_speaks_of_a_line_that_is_not_drawn() {
    let shell = Shell::new();
    let bowl = format!("{AT} --budget 100 --seed 1");
    for (call, has_dashes) in [
        ("gradient --model sine".to_owned(), true),
        (format!("gradient {bowl} {RUN_BOWL}"), false),
        (format!("minimize {bowl} -b a=1.5:3 {RUN_BOWL}"), true),
        (format!("minimize {bowl} {RUN_BOWL}"), false),
    ] {
        shell.json(&call.replacen(' ', " --html page.html ", 1));
        let page = shell.read("page.html");
        assert_eq!([page.contains("dashed"), page.contains(r#"class="exact""#)], [has_dashes; 2]);
    }
}
