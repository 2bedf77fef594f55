use proptest::prelude::*;

use super::*;

fn sheet(text: &str, columns: &str, sigmas: &str) -> Result<Sheet, String> {
    let names = |list: &str| list.split_terminator('+').map(str::to_owned).collect::<Vec<_>>();
    read(
        text.as_bytes(),
        &Choice { columns: &names(columns), sigmas: &names(sigmas), decimal: None },
    )
}

fn matrix(text: &str) -> Result<Vec<Vec<f64>>, String> {
    read_matrix(text.as_bytes(), &["a", "b"].map(str::to_owned), None)
}

fn values(text: &str, columns: &str) -> String {
    sheet(text, columns, "").map_or_else(|fault| fault, |sheet| format!("{:?}", sheet.values))
}

#[test]
fn a_missing_datum_keeps_its_place_however_the_table_was_saved() {
    for (text, columns) in [
        ("day,ill\n1,3\n2,\n3,7.5\n", "ill"),
        ("\u{feff}Day;Ill\r\n1;3\r\n2;#N/A\r\n3;7,5\r\n", "ill"),
        (
            "Ill in 2024,\n,\nday,ill\nd,people\n1,3\n,\n2,lost\n3,7.5\nTotal,10.5\nSource: ward 4,\n",
            "ill",
        ),
        ("day\till\n2024-01-01\t3\n2024-01-02\tNA\nday\till\n2024-01-03\t7.5\n", "ill"),
        ("# day ill\n1 3\n2 nan\n3 7.5\n", "ill"),
        (",day,ill\n0,1,3\n1,2,\n2,3,7.5\n", "ill"),
        ("The ill by day\nill\n3\nNA\n7,5\n", "ill"),
        ("ill\n3\n\"\"\n7.5\n\n", ""),
        ("ill people\n3\n-\n7,5\nEnd of data\n", ""),
        ("3\nnan\n7.5\n", ""),
        ("3,,7.5\n", ""),
        ("3 nan 7.5", ""),
        ("[3,null,7.5]", ""),
        (",0\n0,3\n1,\n2,7.5\n", ""),
        ("[\n  3,\n  null,\n  7.5\n]\n", ""),
        ("date,ill\n2024-01-01,3\n2024-01-02,\n2024-01-03,7.5\n", ""),
        ("moment,value\nshare,3\nmean,\nsd,7.5\n", ""),
        ("town,ill\nnorth,3\nsouth,\nwest,7.5\ntotal,10.5\n", ""),
        ("Moments,,\nmean,sd,share\n3,,7.5\n", ""),
        (",mean,sd,share\n0,3,NA,7.5\n", ""),
    ] {
        assert_eq!(values(text, columns), "[3.0, NaN, 7.5]", "{text}");
    }
    assert_eq!(values("day,ill\n1,\n2,3\n3,\n", "ill"), "[NaN, 3.0, NaN]");
    assert_eq!(values("moment,value\nshare,3\nmean,4\ntotal,9\n", ""), "[3.0, 4.0, 9.0]");
    assert_eq!(values("[120,135,150]", ""), "[120.0, 135.0, 150.0]");
    assert_eq!(values("[1,2]", ""), "[1.0, 2.0]");
    assert_eq!(values("t;y\n0,5;1,250\n1;2,500\n", "y"), "[1.25, 2.5]");
}

#[test]
fn columns_follow_each_other_with_their_errors_and_labels() {
    let found = sheet(",day,a,b,sa,sb\n0,1.50,1,3,.1,.3\n1,2,2,,.2,\n", "b+a", "sb+sa").unwrap();
    assert_eq!(format!("{:?}", found.values), "[3.0, NaN, 1.0, 2.0]");
    assert_eq!(format!("{:?}", found.sigmas), "[0.3, NaN, 0.1, 0.2]");
    assert_eq!(
        (&*found.axis, found.labels.join(" "), found.has_named_rows),
        ("day", "1.5 2".into(), false)
    );

    let found = sheet("moment,value,se\nmean,3,1\nsd,4,2\n", "", "se").unwrap();
    assert_eq!(
        (found.values, found.sigmas, found.has_named_rows),
        (vec![3.0, 4.0], vec![1.0, 2.0], true)
    );
}

#[test]
fn what_is_unclear_is_refused_with_its_place() {
    for (text, columns, reason) in [
        ("day,ill\n1,3\n2,4\n", "", "could be any of day, ill: choose with --column"),
        ("day,ill\n1,3\n2,4\n", "sick", "no column is named sick"),
        ("ill\n3\n4\n", "sick", "it has one column, ill, and none named sick"),
        ("1,3\n2,4\n", "", "line 1: `1,3` could be one number or two"),
        ("1\t3\n2\t4\n", "", "several columns and no header"),
        ("day,ill\n1,3\n2,4 ms\n3,5\n", "ill", "line 3, column 2 (ill): `4 ms` is not a number"),
        ("ill\n3\n4 ms\n", "", "line 3, column 1 (ill): `4 ms` is not a number"),
        ("moment,value\nmean,about 3\nsd,4\n", "", "`about 3` is not a number"),
        ("a,b,c\ninf,1,2\n", "", "line 2, column 1 (a): `inf` is not a number"),
        ("day,ill\n1,3,5\n", "ill", "the header has only 2 columns"),
        ("day,ill\n1,\"3\n2,4\n3,5\n", "ill", "a quote opens here"),
        ("day,ill\n1,\n", "ill", "there is no number under ill"),
        ("day,wait\n1,6 ms\n2,7 ms\n", "", "line 2, column 2 (wait): `6 ms` is not a number"),
        ("day,wait\n0,NA\n7,0:30\n", "", "line 3, column 2 (wait): `0:30` is not a number"),
        ("wait,day\nNA,1\nNA,2\n", "", "`NA` is not a number, which leaves only day"),
        ("", "", "no column or row of numbers"),
    ] {
        assert!(values(text, columns).contains(reason), "{text}: {}", values(text, columns));
    }
    let fault = sheet("ill,se\n3,1\n4,0\n", "ill", "se").unwrap_err();
    assert!(fault.starts_with("line 3, column 2 (se): `0` is no standard deviation"), "{fault}");
}

#[test]
fn a_matrix_may_have_a_header_and_labels() {
    for text in [
        "2 0.5\n0.5 1\n",
        "a;b\n2;0,5\n0,5;1\n",
        ",0,1\n0,2,0.5\n1,0.5,1\n",
        ",a,b\na,2,.5\nb,.5,1",
        ",B,A\nB,1,.5\nA,.5,2",
        ",b,a\na,.5,2\nb,1,.5",
        ",y,x\nx,.5,2\ny,1,.5",
        "b,a\n1,.5\n.5,2",
        "2,0.5,\n0.5,1,\n",
        ",b,a,\nb,1,.5,\na,.5,2,",
    ] {
        assert_eq!(matrix(text).unwrap(), [[2.0, 0.5], [0.5, 1.0]], "{text}");
    }
    let fault = matrix(",a,c\na,2,.5\nc,.5,1").unwrap_err();
    assert!(fault.contains("its labels are a, c, and the data's are a, b"), "{fault}");
    let fault = matrix("1,0,0\n0,1,0\n0,0,1\n").unwrap_err();
    assert!(fault.contains("needs 2 rows of 2 numbers"), "{fault}");
}

proptest! {
    #![proptest_config(crate::seeded_cases())]

    #[test]
    fn any_text_gives_data_or_a_reason(text in r#"([,;\t \n\n"\[\]#0-9.-]|y|NA|total|é){0,40}"#) {
        for columns in ["", "y"] {
            if let Ok(found) = sheet(&text, columns, "") {
                prop_assert!(found.values.iter().any(|value| !value.is_nan()));
                prop_assert_eq!(found.values.len() % found.columns.len(), 0);
            }
        }
        if let Ok(rows) = matrix(&text) {
            prop_assert_eq!(rows.concat().len(), 4);
        }
    }
}
