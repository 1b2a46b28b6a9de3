// Replacing a file so that it is at every moment either the old one or the new one, whole (POSIX).
#pragma once

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstddef>
#include <cstdio>
#include <filesystem>
#include <string>
#include <string_view>
#include <system_error>

#include <canonica/run/outcome.hpp>

namespace canonica::detail {

inline constexpr reason missing_folder{status::io_error, "the checkpoint's folder does not exist",
                                       "create it, or correct the path"};
inline constexpr reason write_forbidden{status::io_error, "the checkpoint may not be written there",
                                        "check the permissions of its folder"};
inline constexpr reason no_room{status::io_error, "there is no room for the checkpoint",
                                "free some space, or raise the quota or the limit on file size"};
inline constexpr reason not_a_file{status::io_error,
                                   "the checkpoint's path is not that of a regular file",
                                   "name a file; for a pipe or a device, pass a stream"};
inline constexpr reason write_failed{status::io_error, "the checkpoint could not be written",
                                     "check the path, and the device or the stream"};

inline error_code reason_for_errno() {
  if (errno == ENOENT || errno == ENOTDIR) return &missing_folder;
  if (errno == EACCES || errno == EPERM || errno == EROFS) return &write_forbidden;
  if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG) return &no_room;
  return &write_failed;
}

inline error_code write_through(int file, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(file, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return reason_for_errno();
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
  // Some file systems have nothing to flush, and say so with EINVAL.
  return ::fsync(file) == 0 || errno == EINVAL ? nullptr : reason_for_errno();
}

/// Writes a new file beside `path`, flushes it, and renames it. A symbolic link is followed, and
/// the old file's permissions are kept.
inline error_code replace_file(std::filesystem::path path, std::string_view bytes) {
  std::error_code error;
  for (int hops = 0; std::filesystem::is_symlink(path, error); ++hops) {
    path = path.parent_path() / std::filesystem::read_symlink(path, error);
    if (error || hops == 40) return &write_failed;  // Linux takes as many links for a loop
  }
  struct stat old{};
  const bool replaces = ::stat(path.c_str(), &old) == 0;
  if (!path.has_filename() || (replaces && !S_ISREG(old.st_mode))) return &not_a_file;

  std::string partial;
  int file = -1;
  for (unsigned attempt = 0; file < 0; ++attempt) {
    partial =
        path.native() + ".partial-" + std::to_string(::getpid()) + '-' + std::to_string(attempt);
    file = ::open(partial.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, replaces ? 0600 : 0666);
    if (file < 0 && errno != EEXIST && errno != EINTR) return reason_for_errno();
  }
  if (replaces) ::fchmod(file, old.st_mode & 0777U);
  error_code failure = write_through(file, bytes);
  if (::close(file) != 0 && failure == nullptr) failure = reason_for_errno();
  if (failure == nullptr && std::rename(partial.c_str(), path.c_str()) != 0)
    failure = reason_for_errno();
  if (failure != nullptr) {
    ::unlink(partial.c_str());
    return failure;
  }
  // The new name outlasts a power cut only once its folder is flushed too.
  const int folder = ::open((path.parent_path() / ".").c_str(), O_RDONLY | O_CLOEXEC);
  if (folder >= 0) {
    ::fsync(folder);
    ::close(folder);
  }
  return nullptr;
}

}  // namespace canonica::detail
