// Standard output or a file, with every failure to write reported.
#pragma once

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <string>

#include "failure.hpp"

namespace program {

/// Writes a message to standard error.
inline void say(const std::string& message) {
  std::fprintf(stderr, "canonica: %s\n", message.c_str());
}

class output {
 public:
  /// "-" is standard output.
  explicit output(const std::string& path, const char* mode = "wb")
      : name_(path == "-" ? "standard output" : path),
        file_(path == "-" ? stdout : std::fopen(path.c_str(), mode)) {
    check(file_ != nullptr);
  }
  output(const output&) = delete;
  output& operator=(const output&) = delete;
  ~output() {
    if (file_ != stdout) std::fclose(file_);
  }

  void write(const std::string& bytes) {
    check(std::fwrite(bytes.data(), 1, bytes.size(), file_) == bytes.size());
  }
  void finish(const std::string& last_bytes = "") {
    write(last_bytes);
    check(std::fflush(file_) == 0);
  }

 private:
  void check(bool succeeded) const {
    if (succeeded) return;
    throw failure(exit_code::output, "cannot write to " + name_ + ": " + std::strerror(errno));
  }

  std::string name_;
  std::FILE* file_;
};

}  // namespace program
