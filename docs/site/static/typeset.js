// SPDX-License-Identifier: GPL-3.0-or-later
// Sphinx leaves each equation as \( TeX \) or \[ TeX \].
document.addEventListener("DOMContentLoaded", () => {
  for (const element of document.querySelectorAll(".math")) {
    const tex = element.textContent.trim().slice(2, -2);
    katex.render(tex, element, { displayMode: element.tagName === "DIV", throwOnError: false });
  }
});
