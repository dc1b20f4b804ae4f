// On a phone the theme's menus are drawers, and a link within the page would leave one open.
addEventListener("click", (event) => {
  event.target.closest("dialog a[href]")?.closest("dialog").close();
});
