#include "datasets/download.h"

#include <thread>

#include "core/base/error.h"
#include "datasets/fingerprint.h"
#include "datasets/text.h"
#include "datasets/transport.h"

namespace finsum {
namespace {

// One file's bytes, over as many attempts as it takes.
struct Transfer {
  Transfer(const Path& path, const DownloadOptions& given) : file(path), options(given) {}

  AtomicFile file;
  const DownloadOptions& options;
  Index received = 0;
  // Whether what has been received can be continued.
  bool resumable = true;
};

Transport& InstalledTransport() {
  static Transport transport;
  return transport;
}

// Returns the fault if another attempt might succeed, and throws if none can.
std::optional<std::string> Fetch(const std::string& url, Transfer& transfer) {
  const Index from = transfer.received;
  const auto receive = [&](std::string_view bytes, double total) {
    transfer.file.Write(bytes);
    transfer.received += std::ssize(bytes);
    if (transfer.options.on_progress)
      transfer.options.on_progress(static_cast<double>(transfer.received),
                                   total > 0 ? static_cast<double>(from) + total : 0);
  };
  const Answer answer = InstalledTransport()({url, from, receive});
  if (answer.fault.empty()) return {};
  constexpr long kRangeNotSatisfiable = 416;
  const long status = answer.status;
  transfer.resumable = !answer.ignores_ranges && status != kRangeNotSatisfiable;
  const bool refused = status >= 400 && status < 500 && status != 408 && status != 429;
  if (transfer.resumable && (refused || answer.bad_address)) Fail("{}: {}", url, answer.fault);
  return answer.fault;
}

std::optional<std::string> CheckContent(const CatalogueEntry& entry, const Path& path,
                                        const DownloadOptions& options) {
  const std::unique_ptr<ByteSource> bytes = OpenFile(path);
  const std::string_view head = bytes->Peek(512);
  if (const std::size_t first = head.find_first_not_of(" \t\r\n");
      first < head.size() && head[first] == '<') {
    return "the server sent an HTML page in place of the data";
  }
  std::string fingerprint;
  std::vector<double> labels;
  try {
    const Table table = LoadTable({entry.name, entry, path}, {.format = "libsvm"});
    fingerprint = ContentFingerprint(table);
    if (table.text_labels) return "the download's targets are not numbers";
    for (const Label& label : table.labels) labels.push_back(label.value);
  } catch (const InputError& error) {
    const std::string message = error.what();
    return "the download" +
           message.substr(message.starts_with(path.string()) ? path.string().size() : 0);
  }
  if (!entry.labels.empty() && labels != entry.labels)
    return "the download's labels are not those of " + entry.name;
  if (entry.fingerprint.empty() || fingerprint == entry.fingerprint) return {};
  if (entry.confirmed && !options.accept_different) {
    Fail(
        "{} has the right shape, but its fingerprint is {} and the official file's is {}. To keep "
        "it, run: finsum data fetch {} --accept-different",
        entry.name, fingerprint, entry.fingerprint, entry.name);
  }
  if (options.on_difference) {
    options.on_difference(fmt::format(
        "{} has the right shape and labels, but its values differ from the copy behind the "
        "published curves. It is kept; studies tune it afresh and do not compare its curves.",
        entry.name));
  }
  return {};
}

}  // namespace

void SetTransport(Transport transport) { InstalledTransport() = std::move(transport); }

Path Download(const CatalogueEntry& entry, const DownloadOptions& options) {
  if (entry.remote.empty()) Reject("{} has no official file to download", entry.name);
  const std::string url =
      options.base_url + (options.base_url.ends_with('/') ? "" : "/") + entry.remote;
  Path path = options.folder / entry.file;
  RemoveTemporaries(options.folder, Owner::kEndedProcess);
  std::optional<Transfer> transfer;
  for (int attempt = 1;; ++attempt) {
    if (!transfer || !transfer->resumable) transfer.emplace(path, options);
    std::optional<std::string> fault = Fetch(url, *transfer);
    // A server that takes no ranges costs no attempt.
    if (fault && !transfer->resumable) fault = Fetch(url, transfer.emplace(path, options));
    if (!fault) {
      transfer->resumable = false;
      fault = CheckContent(entry, transfer->file.temporary(), options);
    }
    if (!fault) {
      transfer->file.Commit();
      return path;
    }
    if (attempt >= options.attempts) Fail("{}: {} (after {} attempts)", url, *fault, attempt);
    if (options.on_retry) options.on_retry(*fault);
    std::this_thread::sleep_for(options.pause * (1 << (attempt - 1)));
  }
}

}  // namespace finsum
