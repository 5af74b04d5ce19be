// Loaded before the page is drawn, so that a dark room gets no flash of white.
document.documentElement.dataset.theme = localStorage.getItem("theme") ?? "";

addEventListener("DOMContentLoaded", () => {
  const root = document.documentElement;
  const button = document.getElementById("theme");
  const systemDark = matchMedia("(prefers-color-scheme: dark)");
  const system = () => (systemDark.matches ? "dark" : "light");
  const other = () => ((root.dataset.theme || system()) === "dark" ? "light" : "dark");
  const show = () => (button.textContent = other() === "dark" ? "Dark" : "Light");
  button.addEventListener("click", () => {
    root.dataset.theme = other() === system() ? "" : other();
    localStorage.setItem("theme", root.dataset.theme);
    show();
  });
  systemDark.addEventListener("change", show);
  button.hidden = false;
  show();
});
