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
inline constexpr reason name_too_long{status::io_error, "the checkpoint's name or path is too long",
                                      "choose a shorter one"};
inline constexpr reason folder_not_flushed{
    status::io_error,
    "the checkpoint was written, but its folder could not be flushed, so a power cut may undo it",
    "check the device, and save again"};

inline error_code reason_for_errno() {
  if (errno == ENAMETOOLONG) return &name_too_long;
  if (errno == ENOENT || errno == ENOTDIR) return &missing_folder;
  if (errno == EACCES || errno == EPERM || errno == EROFS) return &write_forbidden;
  if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG) return &no_room;
  return &write_failed;
}

/// False, with errno set, if the data may not have reached the disk.
inline bool flush(int file) {
  while (::fsync(file) != 0) {
    // Some file systems have nothing to flush, and say so.
    if (errno != EINTR) return errno == EINVAL || errno == ENOTSUP;
  }
  return true;
}

inline error_code write_through(int file, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(file, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return reason_for_errno();
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
  return flush(file) ? nullptr : reason_for_errno();
}

/// Gives a new file the owner, the group and the permissions of an old one, as far as this process
/// may. A group that has to take the place of the old one gets no more rights than everybody had.
inline void inherit_access(int file, const struct stat& old) {
  const bool keeps_group = ::fchown(file, old.st_uid, old.st_gid) == 0 ||
                           ::fchown(file, static_cast<uid_t>(-1), old.st_gid) == 0;
  const mode_t for_group = keeps_group ? 0070U : (old.st_mode & 0007U) << 3U;
  ::fchmod(file, old.st_mode & (0707U | for_group));
}

/// The start of a name, which leaves room for a suffix on any file system.
inline std::string shortened(const std::string& name) {
  constexpr std::size_t most_bytes = 100;
  if (name.size() <= most_bytes) return name;
  std::size_t size = most_bytes;
  // Some file systems refuse a name that ends within a UTF-8 character.
  while (size > 0 && (static_cast<unsigned char>(name[size]) & 0xC0U) == 0x80U) --size;
  return name.substr(0, size);
}

/// Writes a new file beside `path`, flushes it, and renames it. The path is relative to the open
/// `folder`, or else that is AT_FDCWD. `old` is null if there is no such file yet.
inline error_code replace_in(int folder, const std::filesystem::path& path, const struct stat* old,
                             std::string_view bytes) {
  const std::string stem = (path.parent_path() / shortened(path.filename())).native();
  std::string partial;
  int file = -1;
  for (unsigned attempt = 0; file < 0; ++attempt) {
    partial = stem + ".partial-" + std::to_string(::getpid()) + '-' + std::to_string(attempt);
    file = ::openat(folder, partial.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                    old != nullptr ? 0600 : 0666);
    if (file < 0 && errno != EEXIST && errno != EINTR) return reason_for_errno();
  }
  if (old != nullptr) inherit_access(file, *old);
  error_code failure = write_through(file, bytes);
  // An interrupted close has nothing left to lose, and must not be repeated.
  if (::close(file) != 0 && errno != EINTR && failure == nullptr) failure = reason_for_errno();
  if (failure == nullptr && ::renameat(folder, partial.c_str(), folder, path.c_str()) != 0)
    failure = reason_for_errno();
  if (failure != nullptr) ::unlinkat(folder, partial.c_str(), 0);
  return failure;
}

/// A symbolic link is followed.
inline error_code replace_file(std::filesystem::path path, std::string_view bytes) {
  std::error_code error;
  for (int hops = 0; std::filesystem::is_symlink(path, error); ++hops) {
    path = path.parent_path() / std::filesystem::read_symlink(path, error);
    if (error || hops == 40) return &write_failed;  // Linux takes as many links for a loop
  }
  struct stat status{};
  const struct stat* const old = ::stat(path.c_str(), &status) == 0 ? &status : nullptr;
  if (!path.has_filename() || (old != nullptr && !S_ISREG(old->st_mode))) return &not_a_file;

  const std::filesystem::path parent = path.has_parent_path() ? path.parent_path() : ".";
  int folder = -1;
  while ((folder = ::open(parent.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)) < 0) {
    // A folder that may be written but not read cannot be flushed, by this program or any other.
    if (errno == EACCES) return replace_in(AT_FDCWD, path, old, bytes);
    if (errno != EINTR) return reason_for_errno();
  }
  error_code failure = replace_in(folder, path.filename(), old, bytes);
  // The new name outlasts a power cut only once its folder is flushed too.
  if (failure == nullptr && !flush(folder)) failure = &folder_not_flushed;
  ::close(folder);
  return failure;
}

}  // namespace canonica::detail
