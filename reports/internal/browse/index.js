// Hides the runs that lack any word of the filter.
byId('filter')?.addEventListener('input', () => {
  /** @type {string[]} */
  const wanted = byId('filter').value.toLowerCase().split(/\s+/);
  for (const row of byId('run-rows').rows) row.hidden = !wanted.every((word) => row.textContent.toLowerCase().includes(word));
});
