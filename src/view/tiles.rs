//! Where map tiles come from.

pub(super) const OPEN_STREET_MAP: &str = "https://tile.openstreetmap.org";

#[derive(Debug)]
pub(super) struct Tiles {
    pub template: String,
    pub attribution: String,
    /// What the page's security policy must allow.
    pub origin: String,
}

impl Tiles {
    pub fn new(template: &str, attribution: Option<&str>) -> Result<Self, String> {
        // Many templates offer a choice of subdomains, of which any will do.
        let template = template.replace("{s}", "a");
        let (scheme, rest) = template.split_once("://").unwrap_or_default();
        let host = rest.split(['/', '?']).next().unwrap_or_default();
        let is_host = !host.is_empty()
            && host.bytes().all(|it| it.is_ascii_alphanumeric() || b".-:".contains(&it));
        if !["http", "https"].contains(&scheme)
            || !is_host
            || !["{z}", "{x}", "{y}"].iter().all(|it| rest.contains(it))
        {
            return Err(
                "expected an address such as https://example.org/{z}/{x}/{y}.png".to_owned()
            );
        }
        let attribution = attribution.unwrap_or(host).to_owned();
        let origin = format!("{scheme}://{host}");
        Ok(Self { template, attribution, origin })
    }
}
