// A link may carry the token after "#", which a browser sends to no server and no log.
document.documentElement.dataset.theme = localStorage.getItem("theme") ?? "";

function signInFromLink() {
  if (!location.hash.startsWith("#token=")) return;
  const form = document.forms[0];
  form.elements.token.value = decodeURIComponent(location.hash.slice("#token=".length));
  history.replaceState(null, "", location.pathname + location.search);
  form.submit();
}
addEventListener("hashchange", signInFromLink);
signInFromLink();
