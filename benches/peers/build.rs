fn main() {
    println!("cargo::rerun-if-changed=src/tpr.cpp");
    cc::Build::new().cpp(true).std("c++17").file("src/tpr.cpp").compile("tpr");
    println!("cargo::rustc-link-lib=spatialindex");
}
