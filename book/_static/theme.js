// Corrections to the theme's behaviour.
document.addEventListener("DOMContentLoaded", () => {
  // A drawer would stay open over the place that was chosen in it.
  for (const side of ["primary", "secondary"]) {
    const sidebar = document.querySelector(`.bd-sidebar-${side}`);
    sidebar?.addEventListener("click", ({ target }) => {
      if (target.closest("a")) document.getElementById(`pst-${side}-sidebar-checkbox`).checked = false;
    });
  }

  // Its skip link stops short of the text, at the row of buttons above it.
  const article = document.querySelector("article.bd-article");
  if (!article) return;
  article.id = "main-text";
  document.querySelector(".skip-link a").href = `#${article.id}`;
});

// Paper is white, and the dark theme's colours are too pale for it.
window.addEventListener("beforeprint", () => {
  const settings = document.documentElement.dataset, onScreen = settings.theme;
  settings.theme = "light";
  window.addEventListener("afterprint", () => { settings.theme = onScreen; }, { once: true });
});
