// Linking this file makes libcurl the transport.

#include <curl/curl.h>

#include <memory>

#include "datasets/transport.h"

namespace finsum {
namespace {

struct Reception {
  const Request& request;
  CURL* curl;
  std::exception_ptr error;
};

std::size_t Receive(char* bytes, std::size_t, std::size_t count, void* state) {
  auto& reception = *static_cast<Reception*>(state);
  curl_off_t total = 0;
  curl_easy_getinfo(reception.curl, CURLINFO_CONTENT_LENGTH_DOWNLOAD_T, &total);
  try {
    reception.request.receive({bytes, count}, total > 0 ? static_cast<double>(total) : 0);
    return count;
  } catch (const std::exception&) {
    reception.error = std::current_exception();
    return 0;
  }
}

Answer AskWithCurl(const Request& request) {
  const std::unique_ptr<CURL, void (*)(CURL*)> handle(curl_easy_init(), curl_easy_cleanup);
  CURL* curl = handle.get();
  Reception reception = {request, curl};
  char detail[CURL_ERROR_SIZE] = "";
  curl_easy_setopt(curl, CURLOPT_URL, request.url.c_str());
  curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
  curl_easy_setopt(curl, CURLOPT_FOLLOWLOCATION, 1L);
  curl_easy_setopt(curl, CURLOPT_MAXREDIRS, 10L);
  curl_easy_setopt(curl, CURLOPT_FAILONERROR, 1L);
  curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, 20L);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 100L);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, 60L);
  curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, detail);
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, Receive);
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, &reception);
  curl_easy_setopt(curl, CURLOPT_RESUME_FROM_LARGE, static_cast<curl_off_t>(request.from));
  const CURLcode result = curl_easy_perform(curl);
  if (reception.error) std::rethrow_exception(reception.error);
  if (result == CURLE_OK) return {};
  Answer answer = {
      .fault = detail[0] != 0 ? detail : curl_easy_strerror(result),
      .ignores_ranges = result == CURLE_RANGE_ERROR,
      .bad_address = result == CURLE_UNSUPPORTED_PROTOCOL || result == CURLE_URL_MALFORMAT};
  curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &answer.status);
  return answer;
}

[[maybe_unused]] const bool installed = (SetTransport(AskWithCurl), true);

}  // namespace
}  // namespace finsum
