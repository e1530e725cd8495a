// The link to the details opens them.
document.addEventListener("click", ({ target }) => {
  if (target.closest("a[href='#more']")) document.getElementById("more").open = true;
});
