#include "datasets/download.h"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <sys/socket.h>
#include <unistd.h>

#include <thread>

#include "datasets/fingerprint.h"
#include "datasets/read.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

const std::string kBody = "1 1:1 2:2\n-1 1:3\n";

std::string Reply(const std::string& body, const char* status = "200 OK", std::size_t missing = 0) {
  return fmt::format("HTTP/1.1 {}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{}", status,
                     body.size() + missing, body);
}

// Downloads from a loopback server that gives these replies in turn.
struct Exchange {
  explicit Exchange(const std::vector<std::string>& replies, bool accept_different = false,
                    bool confirmed = true) {
    const int listener = socket(AF_INET, SOCK_STREAM, 0);
    sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t length = sizeof address;
    BOOST_REQUIRE(bind(listener, reinterpret_cast<sockaddr*>(&address), length) == 0 &&
                  listen(listener, 4) == 0);
    getsockname(listener, reinterpret_cast<sockaddr*>(&address), &length);
    std::thread server([&] {
      for (const std::string& reply : replies) {
        const int client = accept(listener, nullptr, nullptr);
        char request[4096] = "";
        if (client < 0 || read(client, request, sizeof request - 1) <= 0) return;
        last_request = request;
        ++requests;
        send(client, reply.data(), reply.size(), MSG_NOSIGNAL);
        close(client);
      }
      // A further request should fail at once, and not wait.
      shutdown(listener, SHUT_RDWR);
    });
    setenv("no_proxy", "*", 1);
    const CatalogueEntry entry = {.name = "tiny",
                                  .rows = 2,
                                  .columns = 2,
                                  .remote = "binary/tiny",
                                  .file = "tiny",
                                  .fingerprint = ContentFingerprint(ParseTable(kBody, "f")),
                                  .labels = {-1, 1},
                                  .confirmed = confirmed};
    error = ErrorOf([&] {
      Download(entry, {.base_url = fmt::format("http://127.0.0.1:{}", ntohs(address.sin_port)),
                       .folder = folder,
                       .attempts = static_cast<int>(replies.size()),
                       .pause = {},
                       .accept_different = accept_different,
                       .on_progress = [&](double bytes, double) { received = bytes; },
                       .on_difference = [&](const std::string& text) { note = text; }});
    });
    shutdown(listener, SHUT_RDWR);
    server.join();
    close(listener);
  }

  Path folder = TemporaryFolder();
  std::string error;
  std::string note;
  std::string last_request;
  int requests = 0;
  double received = 0;
};

BOOST_AUTO_TEST_CASE(ACutTransferAndAServerErrorAreRetried) {
  const Exchange exchange(
      {Reply("1 1:1", "200 OK", 20), Reply("", "503 Unavailable"), Reply(kBody), Reply(kBody)});
  BOOST_TEST(exchange.error == "");
  BOOST_TEST(ReadFile(exchange.folder / "tiny") == kBody);
  BOOST_TEST(exchange.received == static_cast<double>(kBody.size()));
  BOOST_TEST(std::distance(std::filesystem::directory_iterator(exchange.folder), {}) == 1);
}

BOOST_AUTO_TEST_CASE(ACutTransferGoesOnWhereItStopped) {
  const Exchange exchange(
      {Reply(kBody.substr(0, 5), "200 OK", 12),
       Reply(kBody.substr(5), "206 Partial Content\r\nContent-Range: bytes 5-16/17")});
  BOOST_TEST(Contains(exchange.last_request, "Range: bytes=5-"));
  BOOST_TEST(ReadFile(exchange.folder / "tiny") == kBody);
}

BOOST_AUTO_TEST_CASE(AnUnconfirmedCopyMayDifferInValuesButNotInLabels) {
  const Exchange kept({Reply("1 1:1 2:2\n-1 1:4\n")}, false, false);
  BOOST_TEST(Contains(kept.note, "differ from the copy behind the published curves"));
  BOOST_TEST(exists(kept.folder / "tiny"));
  BOOST_TEST(Contains(Exchange({Reply("1 1:1 2:2\n0 1:3\n")}, false, false).error, "labels"));
}

BOOST_AUTO_TEST_CASE(BadContentLeavesNoFile) {
  for (const auto& [reply, message] :
       {std::pair{Reply("\n<!DOCTYPE html><h1>Oops</h1>"), "an HTML page"},
        {Reply("1 1:1", "200 OK", 20), "after 2 attempts"},
        {Reply("1 1:1 2:2\n"), "has 1 rows"},
        {Reply("1 1:1 2:2\n-1 1:4\n"), "--accept-different"}}) {
    const Exchange exchange({reply, reply});
    BOOST_TEST(Contains(exchange.error, message));
    BOOST_TEST(std::filesystem::is_empty(exchange.folder));
  }
  BOOST_TEST(Exchange({Reply("1 1:1 2:2\n-1 1:4\n")}, true).error == "");
}

BOOST_AUTO_TEST_CASE(ARefusalIsNotRetried) {
  const Exchange exchange({Reply("", "404 Not Found"), Reply(kBody)});
  BOOST_TEST(Contains(exchange.error, "404"));
  BOOST_TEST(exchange.requests == 1);
}

}  // namespace
}  // namespace finsum::testing
