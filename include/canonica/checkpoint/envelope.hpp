// What every version of the checkpoint format has: signature, version, length and checksum.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <istream>
#include <string>
#include <string_view>

#include <boost/crc.hpp>

#include <canonica/checkpoint/byte_codec.hpp>
#include <canonica/run/outcome.hpp>

namespace canonica::detail {

/// As in PNG, any conversion of line ends or of the character set changes the signature.
inline constexpr std::string_view checkpoint_signature = "\211CNC\r\n\032\n";
inline constexpr std::uint32_t latest_checkpoint_version = 2;
inline constexpr std::size_t envelope_head = 20;
inline constexpr std::size_t envelope_tail = 4;

inline constexpr reason not_a_checkpoint{
    status::bad_checkpoint, "this is not a Canonica checkpoint", "pass what save_checkpoint wrote"};
inline constexpr reason converted_checkpoint{
    status::bad_checkpoint, "the checkpoint's signature is changed, as by a transfer as text",
    "copy it again in binary mode, and open streams with std::ios::binary"};
inline constexpr reason truncated_checkpoint{
    status::bad_checkpoint, "the checkpoint is truncated: it is shorter than it says",
    "copy it again, or use an earlier one"};
inline constexpr reason damaged_checkpoint{
    status::bad_checkpoint, "the checkpoint is damaged: its checksum or its length is wrong",
    "copy it again in binary mode, or use an earlier one"};
inline constexpr reason unknown_checkpoint_version{
    status::bad_checkpoint, "the checkpoint has a format version that this Canonica does not know",
    "load it with the release that wrote it, or a later one"};
inline constexpr reason unreadable_checkpoint{status::io_error, "the checkpoint cannot be read",
                                              "check that it is a file, and that you may read it"};

inline std::uint32_t checksum(std::string_view bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return static_cast<std::uint32_t>(crc.checksum());
}

struct checkpoint_contents {
  std::uint32_t version = 1;
  std::string body;
};

inline std::string in_envelope(std::string_view body, std::uint32_t version = 1) {
  byte_writer out;
  out.bytes = checkpoint_signature;
  out.put(version);
  out.put(std::uint64_t{body.size()});
  out.bytes += body;
  out.put(checksum(out.bytes));
  return std::move(out.bytes);
}

/// Appends up to `count` bytes. Memory grows with what arrives, not with what a header promises.
inline bool read_bytes(std::istream& in, std::uint64_t count, std::string& bytes) {
  std::array<char, 4096> piece{};
  while (count > 0) {
    const std::uint64_t wanted = std::min<std::uint64_t>(count, piece.size());
    in.read(piece.data(), static_cast<std::streamsize>(wanted));
    const auto arrived = static_cast<std::size_t>(in.gcount());
    bytes.append(piece.data(), arrived);
    if (arrived < wanted) return false;
    count -= arrived;
  }
  return true;
}

/// Reads one checkpoint, and no byte beyond it.
inline error_code read_envelope(std::istream& in, checkpoint_contents& contents) {
  if (!in) return &unreadable_checkpoint;
  std::string bytes;
  const bool has_head = read_bytes(in, envelope_head, bytes);
  if (in.bad()) return &unreadable_checkpoint;
  if (!checkpoint_signature.starts_with(
          std::string_view(bytes).substr(0, checkpoint_signature.size()))) {
    std::erase(bytes, '\0');  // UTF-16
    return bytes.find("CNC") != std::string::npos ? &converted_checkpoint : &not_a_checkpoint;
  }
  if (!has_head) return &truncated_checkpoint;

  byte_reader head(std::string_view(bytes).substr(checkpoint_signature.size()));
  const auto version = head.get<std::uint32_t>();
  const auto size = head.get<std::uint64_t>();
  std::string tail;
  if (!read_bytes(in, size, bytes) || !read_bytes(in, envelope_tail, tail)) {
    return in.bad() ? &unreadable_checkpoint : &truncated_checkpoint;
  }
  if (byte_reader(tail).get<std::uint32_t>() != checksum(bytes)) return &damaged_checkpoint;
  if (version < 1 || version > latest_checkpoint_version) return &unknown_checkpoint_version;
  contents = {version, bytes.substr(envelope_head)};
  return nullptr;
}

}  // namespace canonica::detail
