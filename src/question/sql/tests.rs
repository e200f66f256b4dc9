use std::cmp::Ordering::{Equal, Greater, Less};

use super::*;

/// The condition in one canonical form, with every bracket.
fn canonical(text: &str) -> Parsed<String> {
    fn show(test: &Test, names: &[String]) -> String {
        let operand = |operand: &Operand| match operand {
            Operand::Column(place) => format!("\"{}\"", names[*place].replace('"', "\"\"")),
            Operand::Number(number, _) => number.to_string(),
            Operand::Truth(truth) => truth.to_string(),
            Operand::Text(text) | Operand::Time(text, _) => {
                format!("'{}'", text.replace('\'', "''"))
            }
            Operand::Null => "null".to_owned(),
        };
        let join = |tests: &[Test], joint| {
            let each: Vec<_> = tests.iter().map(|test| show(test, names)).collect();
            if let [only] = &each[..] { only.clone() } else { format!("({})", each.join(joint)) }
        };
        match test {
            Test::Compare(left, accepts, right) => {
                let signs = [(Less, '<'), (Greater, '>'), (Equal, '=')];
                let sign: String = signs.iter().filter(|it| accepts(it.0)).map(|it| it.1).collect();
                format!("{} {sign} {}", operand(left), operand(right))
            }
            Test::Among(..) => unreachable!("only a filter makes sets"),
            Test::IsNull(value) => format!("{} is null", operand(value)),
            Test::Like { operand: value, pattern, ignores_case } => {
                let letter = |it: &Option<char>| it.map_or("_".to_owned(), |it| format!("!{it}"));
                let parts: Vec<String> =
                    pattern.iter().map(|part| part.iter().map(letter).collect()).collect();
                let pattern = operand(&Operand::Text(parts.join("%").into()));
                let like = if *ignores_case { "ilike" } else { "like" };
                format!("{} {like} {pattern} escape '!'", operand(value))
            }
            Test::Not(test) => format!("not {}", show(test, names)),
            Test::All(tests) => join(tests, " and "),
            Test::Any(tests) => join(tests, " or "),
        }
    }
    condition(text).map(|condition| show(&condition.test, &condition.names))
}

#[test]
fn each_form_has_its_meaning() {
    for (text, meaning) in [
        ("a==1 OR not b!=.5 And A<=-(+2e1)", r#"("a" = 1 or (not "b" <> 0.5 and "a" <= -20))"#),
        ("(a > 1 or b < 2.) and ((c)) >= 3L", r#"(("a" > 1 or "b" < 2) and "c" >= 3)"#),
        ("a not between 1and 2 and b=TRUE", r#"(not ("a" >= 1 and "a" <= 2) and "b" = true)"#),
        ("a not in ('it''s', null, b)", r#"not ("a" = 'it''s' or "a" = null or "a" = "b")"#),
        ("a and not b", r#"("a" = true and not "b" = true)"#),
        ("a is not null or a not null", r#"(not "a" is null or not "a" is null)"#),
        (r"a ilike 'X\%_%' escape '\'", r#""a" ilike '!x!%_%' escape '!'"#),
        (r#""a ""b" = `c d`"#, r#""a ""b" = "c d""#),
        ("in in (like) and not = escape", r#"("in" = "like" and "not" = "escape")"#),
        ("größe_$1 = #/min /*!8 or @a = 1*/", r##"("größe_$1" = "#/min" or "@a" = 1)"##),
    ] {
        assert_eq!(canonical(text).as_deref(), Ok(meaning));
    }
}

#[test]
fn errors_name_the_place_and_the_cure() {
    for (text, place, cure) in [
        ("name = HAPPY HAULER", "character 14,", "single quotes, as in 'HAPPY HAULER'"),
        ("day in (2024-01-31, 2)", "character 13,", "single quotes, as in '2024-01-31'"),
        ("Wind(WMO) > 50", "character 5,", "double quotes, as in \"Wind(WMO)\""),
        ("é = 1 and\n(ship type is null)", "7 of line 2,", "double quotes, as in \"ship type\""),
        ("a = 1 b = 2", "character 7,", "joined by"),
        ("a like A%", "character 8,", "text in single quotes"),
        ("a = 'O'Neil'", "character 8,", "\"Neil\" has no place"),
        ("a = O'Neil", "character 6,", "is doubled"),
        ("a = 1 --1", "character 7,", "\"--\" has no place"),
        ("a is true", "character 6,", "null or not null"),
        ("a in 1", "character 6,", "a list in brackets"),
        ("(a = 1", "", "ends too soon"),
    ] {
        let error = canonical(text).unwrap_err();
        assert!(error.contains(place) && error.contains(cure), "{text}: {error}");
    }
}

#[test]
fn the_limits_are_exact() {
    let nested = |depth| format!("{}a = 1{}", "(".repeat(depth), ")".repeat(depth));
    let operators = |count: usize| format!("not {}a = 1", "a = 1 or ".repeat(count / 2 - 1));
    let bytes = |len| format!("a = '{}'", "x".repeat(len - 6));
    for (at_limit, over, words) in [
        (nested(MAX_NESTING), nested(MAX_NESTING + 1), "32 levels"),
        (operators(MAX_OPERATORS), format!("not {}", operators(MAX_OPERATORS)), "2000 operators"),
        (bytes(MAX_BYTES), bytes(MAX_BYTES + 1), "1048576 bytes"),
    ] {
        assert!(condition(&at_limit).is_ok());
        assert!(condition(&over).unwrap_err().contains(words));
    }
}

#[test]
fn random_tokens_are_refused_or_keep_their_meaning_when_written_out() {
    let pieces: Vec<_> = "a = 1|b < 'x'|a|é|\"q\"|1|.5|'x%'|null|true|=|<|>=|and|or|not|is|in|like\
                          |between|escape|(|)|,|-|'|#|.|/*!|*/"
        .split('|')
        .collect();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut taken = 0;
    for _ in 0..40_000 {
        let chosen: Vec<_> =
            (0..rng.usize(..7)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
        let text = chosen.join(if rng.u8(..4) == 0 { "" } else { " " });
        if let Ok(once) = canonical(&text) {
            assert_eq!(canonical(&once).as_ref(), Ok(&once), "{text}");
            taken += 1;
        }
    }
    assert!(taken > 400, "{taken}");
}
