#include <canonica/checkpoint.hpp>

#include <doctest/doctest.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <complex>
#include <csignal>
#include <cstdlib>
#include <iterator>
#include <random>
#include <sstream>
#include <vector>

#include <boost/multiprecision/cpp_bin_float.hpp>
#include <boost/multiprecision/cpp_dec_float.hpp>

#include <canonica/methods.hpp>

#include "long_run/support.hpp"

namespace {

namespace fs = std::filesystem;
namespace mp = boost::multiprecision;
using row = std::vector<double>;
using binary_50 = mp::number<mp::cpp_bin_float<50>, mp::et_off>;
using decimal_50 = mp::number<mp::cpp_dec_float<50>, mp::et_off>;

template <class M = cn::gauss<3>, class State = row>
auto oscillator(const State& q = {1, 0.5}) {
  return cn::make_integrator<M>(cn::second_order(cn::vectorized(spring{})), 0, q, q);
}

std::string saved(const auto& run) {
  std::ostringstream out;
  REQUIRE(cn::save_checkpoint(run, out));
  return out.str();
}

cn::outcome load(auto& run, const std::string& bytes) {
  return cn::load_checkpoint(run, std::istringstream(bytes));
}

std::string contents(const fs::path& path) {
  std::ifstream in(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(in), {}};
}

void check_resumes(auto run) {
  auto resumed = run;
  REQUIRE(run.advance(1, 0.125));
  REQUIRE(resumed.step(-0.25));
  REQUIRE(load(resumed, saved(run)));
  REQUIRE(run.advance(2, 0.125));
  REQUIRE(resumed.advance(2, 0.125));
  CHECK(static_cast<bool>(resumed.q() == run.q() && resumed.p() == run.p()));
  CHECK(resumed.counters() == run.counters());
  CHECK(saved(resumed) == saved(run));
}

struct scratch_folder {
  fs::path path;
  scratch_folder() {
    std::string name = fs::temp_directory_path() / "canonica-XXXXXX";
    REQUIRE(::mkdtemp(name.data()) != nullptr);
    path = name;
  }
  scratch_folder(const scratch_folder&) = delete;
  ~scratch_folder() { fs::remove_all(path); }
  [[nodiscard]] auto files() const { return std::distance(fs::directory_iterator(path), {}); }
};

/// Runs child() in a new process and parent(its id) in this one. Returns how the child ended.
int in_child(const auto& child, const auto& parent) {
  const pid_t id = ::fork();
  if (id == 0) ::_exit(child());
  REQUIRE(id > 0);
  parent(id);
  int ending = 0;
  REQUIRE(::waitpid(id, &ending, 0) == id);
  return ending;
}

/// The errors that the next calls of fsync on a file, or on a folder, will report, last first.
std::vector<int> file_errors;
std::vector<int> folder_errors;

}  // namespace

extern "C" int fsync(int fd) {
  struct stat status{};
  std::vector<int>& errors =
      ::fstat(fd, &status) == 0 && S_ISDIR(status.st_mode) ? folder_errors : file_errors;
  if (errors.empty()) return static_cast<int>(::syscall(SYS_fsync, fd));
  errno = errors.back();
  errors.pop_back();
  return -1;
}

TEST_CASE("a resumed run equals the unbroken one") {
  check_resumes(oscillator());
  check_resumes(oscillator<midpoint, std::array<float, 2>>());
  check_resumes(oscillator<cn::gauss<2>, std::array<binary_50, 2>>());
  const std::array<std::complex<long double>, 1> z{{{1, 0.3L}}};
  check_resumes(cn::make_integrator<classical_rk4>(cn::separable(drift{}, spring{}), 0, z, z));
}

TEST_CASE_TEMPLATE("numbers survive, to the ends of their range", T, double, long double,
                   cn::detail::widest_builtin, binary_50, decimal_50) {
  const T small = cn::detail::tiny<T>();
  for (const T& x : {T(0), T(1), T(T(-1) / 3), T(T(22) / 7 / 1e30), small, T(-1 / small),
                     T(small * 1e-18 * 1e-18)}) {
    cn::detail::byte_writer out;
    out.put(x);
    cn::detail::byte_reader in(out.bytes);
    CHECK(static_cast<bool>(in.get<T>() == x && in.good && in.at_end()));
    cn::detail::byte_reader cut(std::string_view(out.bytes).substr(0, out.bytes.size() - 1));
    CHECK(static_cast<bool>(cut.get<T>() == 0 && !cut.good));
  }
}

TEST_CASE("the documented encodings") {
  cn::detail::byte_writer out;
  out.put(-1.5L);  // -(0xC0000000 / 2^32) 2^1
  out.put(1.0F);
  CHECK(out.bytes == std::string("\1\1\0\0\0\1\0\0\0\0\0\0\xC0\0\0\x80\x3F", 17));
  CHECK(cn::detail::checksum("123456789") == 0xCBF43926);  // the check value of CRC-32
}

TEST_CASE("a version-1 file still loads, in the middle of its advance") {
  // The midpoint rule on q'' = -q from (1, 0), stopped after one of the two steps to t = 1. Each
  // step turns the state by the angle whose cosine is 15/17.
  const fs::path fixture = CANONICA_TEST_DATA "/checkpoint_v1.bin";
  auto run = oscillator<midpoint>(row{7});
  REQUIRE(cn::load_checkpoint(run, fixture));
  CHECK(run.t() == 0.5);
  CHECK(run.counters().steps == 1);
  CHECK(std::abs(run.q()[0] - 15.0 / 17) < 3e-16);
  CHECK(saved(run) == contents(fixture));
  REQUIRE(run.advance(1, 0.5));
  CHECK(std::abs(run.q()[0] - 161.0 / 289) < 5e-16);
  CHECK(std::abs(run.p()[0] + 240.0 / 289) < 5e-16);

  auto generated = oscillator<cn::gauss<1>>(row{7});
  CHECK(cn::load_checkpoint(generated, fixture));
}

TEST_CASE("a bad checkpoint is refused with its cause, and changes nothing") {
  auto source = oscillator();
  REQUIRE(source.advance(1, 0.1));
  const std::string good = saved(source);
  auto run = oscillator();
  REQUIRE(run.step(0.2));
  const std::string before = saved(run);
  const auto refuses = [&](const std::string& bytes, std::string_view cause) {
    return says(load(run, bytes), cn::status::bad_checkpoint, cause) && saved(run) == before;
  };

  for (std::size_t size = 0; size < good.size(); ++size)
    CHECK(refuses(good.substr(0, size), "truncated"));
  for (std::size_t at = 0; at < good.size(); ++at) {
    std::string bytes = good;
    bytes[at] = static_cast<char>(bytes[at] ^ (1 << (at % 8)));
    CHECK(refuses(bytes, at < 20 && (at < 8 || at >= 12) ? "checkpoint" : "damaged"));
  }
  CHECK(refuses("t,q,p\n0,1,0\n", "not a Canonica checkpoint"));
  CHECK(refuses(std::string(good).erase(4, 1), "as text"));
  CHECK(refuses(std::string(good).insert(7, "\r"), "as text"));
  CHECK(refuses("\xEF\xBB\xBF" + good, "as text"));

  cn::detail::byte_writer later{good.substr(0, good.size() - 4)};
  later.bytes[8] = 3;
  later.put(cn::detail::checksum(later.bytes));
  CHECK(refuses(later.bytes, "does not know"));
  const std::string body = good.substr(20, good.size() - 24);
  CHECK(refuses(cn::detail::in_envelope(body + 'x'), "format"));
  CHECK(refuses(cn::detail::in_envelope(body.substr(0, body.size() - 8)), "format"));
  CHECK(refuses(cn::detail::in_envelope(body.substr(0, body.size() - 8) + std::string(8, '\xFF')),
                "format"));

  CHECK(refuses(saved(oscillator<midpoint>()), "another method"));
  CHECK(refuses(saved(oscillator<cn::radau_iib<3>>()), "another method"));
  CHECK(refuses(saved(cn::make_integrator<cn::gauss<3>>(cn::first_order(spring{}), 0, row{1, 2})),
                "another form"));
  CHECK(refuses(saved(oscillator<cn::gauss<3>, std::array<float, 2>>()), "another scalar"));
  CHECK(refuses(saved(oscillator<cn::gauss<3>, std::array<std::complex<double>, 1>>({1})),
                "another scalar"));
  CHECK(refuses(saved(oscillator(row{1, 2, 3})), "another length"));
}

TEST_CASE("files") {
  const scratch_folder folder;
  const fs::path path = folder.path / "run.ckpt";
  auto run = oscillator();
  CHECK(says(cn::load_checkpoint(run, path), cn::status::io_error, "does not exist"));
  CHECK(says(cn::load_checkpoint(run, folder.path), cn::status::io_error, "cannot be read"));
  CHECK(says(cn::save_checkpoint(run, folder.path / "none" / "a"), cn::status::io_error,
             "folder does not exist"));
  CHECK(says(cn::save_checkpoint(run, folder.path), cn::status::io_error, "regular file"));
  CHECK(says(cn::save_checkpoint(run, std::ofstream(folder.path)), cn::status::io_error,
             "could not be written"));

  REQUIRE(cn::save_checkpoint(run, path.c_str()));
  const auto permissions = fs::perms::owner_read | fs::perms::owner_write | fs::perms::group_read;
  fs::permissions(path, permissions);
  fs::create_symlink("run.ckpt", folder.path / "link");
  REQUIRE(run.step(0.1));
  REQUIRE(cn::save_checkpoint(run, folder.path / "link"));
  CHECK(contents(path) == saved(run));
  CHECK(fs::status(path).permissions() == permissions);

  CHECK(cn::save_checkpoint(oscillator(row{1, std::nan("")}), path).status() ==
        cn::status::not_finite);
  CHECK(cn::load_checkpoint(run, path.string()));
  CHECK(folder.files() == 2);
  std::ofstream(path, std::ios::app) << '\n';
  CHECK(says(cn::load_checkpoint(run, path), cn::status::bad_checkpoint, "damaged"));
}

TEST_CASE("an interrupted flush is repeated, and a failed one is reported") {
  const scratch_folder folder;
  const fs::path path = folder.path / "run.ckpt";
  auto run = oscillator();
  file_errors = folder_errors = {EINTR, EINTR};
  CHECK(cn::save_checkpoint(run, path));
  CHECK((file_errors.empty() && folder_errors.empty()));
  file_errors = folder_errors = {EINVAL};
  CHECK(cn::save_checkpoint(run, path));

  const std::string earlier = contents(path);
  REQUIRE(run.step(0.1));
  file_errors = {EIO, EINTR};
  CHECK(says(cn::save_checkpoint(run, path), cn::status::io_error, "could not be written"));
  CHECK(contents(path) == earlier);
  folder_errors = {EIO, EINTR};
  CHECK(says(cn::save_checkpoint(run, path), cn::status::io_error, "folder could not be flushed"));
  CHECK((contents(path) == saved(run) && folder.files() == 1));
}

TEST_CASE("any legal name will do") {
  const scratch_folder folder;
  auto run = oscillator();
  std::string accents = "a";
  while (accents.size() < 255) accents += "\xC3\xA9";
  for (const std::string& name : {std::string(250, 'a'), accents}) {
    for (int again = 0; again < 2; ++again) CHECK(cn::save_checkpoint(run, folder.path / name));
    CHECK(cn::load_checkpoint(run, folder.path / name));
  }
  CHECK(cn::detail::shortened(accents) == accents.substr(0, 99));
  CHECK(says(cn::save_checkpoint(run, folder.path / std::string(256, 'a')), cn::status::io_error,
             "too long"));
  CHECK(folder.files() == 2);
}

TEST_CASE("a file keeps its group") {
  // The superuser may give a file to any group, and anybody else to one of their own.
  std::vector<gid_t> groups(static_cast<std::size_t>(::getgroups(0, nullptr)));
  REQUIRE(::getgroups(static_cast<int>(groups.size()), groups.data()) >= 0);
  if (::geteuid() == 0) groups.push_back(4321);
  groups.push_back(::getegid());
  const scratch_folder folder;
  const fs::path path = folder.path / "run.ckpt";
  const auto run = oscillator();
  REQUIRE(cn::save_checkpoint(run, path));
  for (const gid_t group : groups) {
    if (::chown(path.c_str(), static_cast<uid_t>(-1), group) != 0) continue;
    REQUIRE(::chmod(path.c_str(), 0660) == 0);
    REQUIRE(cn::save_checkpoint(run, path));
    struct stat status{};
    REQUIRE(::stat(path.c_str(), &status) == 0);
    CHECK((status.st_gid == group && (status.st_mode & 0777U) == 0660));
  }
}

TEST_CASE(
    "a process that is killed, or runs out of room, while saving leaves the earlier checkpoint "
    "whole") {
  const scratch_folder folder;
  const fs::path path = folder.path / "run.ckpt";
  auto run = oscillator(row(200, 1.0));
  REQUIRE(run.step(0.1));
  REQUIRE(cn::save_checkpoint(run, path));
  const std::string earlier = contents(path);
  REQUIRE(run.step(0.1));

  // The kernel ends a process when its file reaches this limit, unless it ignores the signal.
  const auto save_within = [&](std::size_t size, bool survive) {
    const auto child = [&] {
      const rlimit no_core{0, 0};
      const rlimit limit{size, size};
      ::setrlimit(RLIMIT_CORE, &no_core);
      ::setrlimit(RLIMIT_FSIZE, &limit);
      std::signal(SIGXFSZ, survive ? SIG_IGN : SIG_DFL);
      return says(cn::save_checkpoint(run, path), cn::status::io_error, "no room") ? 0 : 1;
    };
    return in_child(child, [](pid_t /*id*/) {});
  };
  CHECK(save_within(earlier.size() / 2, true) == 0);
  CHECK(folder.files() == 1);
  for (const std::size_t size : {std::size_t{0}, earlier.size() / 2, earlier.size() - 1}) {
    const int ending = save_within(size, false);
    CHECK((WIFSIGNALED(ending) && WTERMSIG(ending) == SIGXFSZ));
    CHECK(contents(path) == earlier);
  }

  const std::string later = saved(run);
  std::mt19937 random(6);
  for (int trial = 0; trial < 10; ++trial) {
    const auto save_for_ever = [&] {
      while (cn::save_checkpoint(run, path)) {
      }
      return 1;
    };
    const int ending = in_child(save_for_ever, [&](pid_t id) {
      ::usleep(static_cast<useconds_t>(random() % 20000));
      ::kill(id, SIGKILL);
    });
    CHECK(WIFSIGNALED(ending));
    CHECK((contents(path) == earlier || contents(path) == later));
  }
}
