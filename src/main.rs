//! The program `unmie`.

fn main() -> std::process::ExitCode {
    unmie::cli::main()
}
