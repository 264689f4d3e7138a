"""The page of a comparison, in a real browser at a phone's width."""

import os
import shutil
import unittest

from selenium import webdriver
from selenium.webdriver.common.by import By
from support import Test

import finsum

WIDTH = 390
# Without these, Chromium tries to reach its maker.
QUIET = ["background-networking", "component-update", "sync", "quic", "gpu"]
# How many pixels of an image have a colour.
COUNT_PIXELS = """
const [image, colour, done] = arguments;
image.decode().then(() => {
  const context = new OffscreenCanvas(1200, 800).getContext("2d");
  context.drawImage(image, 0, 0, 1200, 800);
  const pixels = new Uint32Array(context.getImageData(0, 0, 1200, 800).data.buffer);
  const wanted = new Uint32Array(Uint8Array.of(...colour, 255).buffer)[0];
  done(pixels.filter((pixel) => pixel === wanted).length);
});
"""
SAGA, SVRG = (0x00, 0x9E, 0x73), (0x00, 0x72, 0xB2)


@unittest.skipUnless(shutil.which("chromedriver"), "it needs chromium and chromium-driver")
class PageTest(Test):
    def open(self, path):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium") or ""
        flags = ["headless", "no-first-run", *(f"disable-{part}" for part in QUIET)]
        flags += ["no-sandbox"] * (os.geteuid() == 0) + ["host-resolver-rules=MAP * ~NOTFOUND"]
        for flag in flags:
            options.add_argument(f"--{flag}")
        phone = {"deviceMetrics": {"width": WIDTH, "height": 800}}
        options.add_experimental_option("mobileEmulation", phone)
        browser = webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))
        self.addCleanup(browser.quit)
        browser.get(path.as_uri())
        return browser

    def test_a_reader_switches_the_cost_and_hides_a_method(self):
        problem = {"loss": "logistic", "l2": "1/n", "normalize": "max-norm", "quick": True}
        finsum.compare(self.x, self.y["two"], solvers=["saga", "svrg"], out=self.folder, **problem)
        browser = self.open(self.folder / "index.html")

        def click(label):
            browser.find_element(By.XPATH, f"//label[normalize-space()='{label}']").click()

        def shown():
            (image,) = [i for i in browser.find_elements(By.TAG_NAME, "img") if i.is_displayed()]
            return image

        def pixels(colour):
            return browser.execute_async_script(COUNT_PIXELS, shown(), colour)

        self.assertEqual(
            browser.execute_script("return document.documentElement.scrollWidth"), WIDTH
        )
        self.assertNotIn("arithmetic", shown().get_attribute("alt"))
        click("arithmetic")
        self.assertIn("arithmetic", shown().get_attribute("alt"))
        saga, svrg = pixels(SAGA), pixels(SVRG)
        click("saga")
        # Its entry in the legend stays.
        self.assertLess(pixels(SAGA), saga / 3)
        self.assertGreaterEqual(pixels(SVRG), svrg)
        click("seconds")
        self.assertLess(pixels(SAGA), saga / 3)
        click("saga")
        click("arithmetic")
        self.assertEqual(pixels(SAGA), saga)
        fetched = browser.execute_script("return performance.getEntriesByType('resource').length")
        self.assertEqual(fetched, 0)
