"use strict";
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const language = () => document.documentElement.lang;

// Some browsers keep no storage for files, or one for each file, so links carry the choice too.
function speak(chosen, carry) {
  document.documentElement.lang = chosen;
  for (const button of all("[data-language]"))
    button.setAttribute("aria-pressed", button.dataset.language === chosen);
  // What cannot hold a span for each language holds them as data.
  for (const element of all("[data-en]"))
    element[element.matches("input") ? "placeholder" : "textContent"] = element.dataset[chosen];
  if (carry)
    for (const link of all("a[href*='.html']")) link.search = "lang=" + chosen;
  document.dispatchEvent(new Event("language"));
}

function remembered(chosen) {
  try {
    if (chosen) localStorage.setItem("bmvrisk-language", chosen);
    return localStorage.getItem("bmvrisk-language");
  } catch {
    return null;
  }
}

for (const button of all("[data-language]"))
  button.addEventListener("click", () => {
    const chosen = button.dataset.language;
    remembered(chosen);
    history.replaceState(null, "", "?lang=" + chosen + location.hash);
    speak(chosen, true);
  });

{
  const asked = [new URLSearchParams(location.search).get("lang"), remembered()];
  const chosen = asked.find((one) => one === "en" || one === "es");
  speak(chosen || language(), Boolean(chosen));
}

addEventListener("beforeprint", () => all("details").forEach((one) => (one.open = true)));
