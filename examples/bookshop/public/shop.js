async function showCount(request) {
  const { items } = await (await request).json();
  document.querySelector('#cart-count').textContent = `(${items})`;
}

for (const button of document.querySelectorAll('[data-book]')) {
  button.addEventListener('click', () => {
    const body = JSON.stringify({ bookId: Number(button.dataset.book) });
    const headers = { 'Content-Type': 'application/json' };
    showCount(fetch('/api/cart', { method: 'POST', headers, body }));
  });
}

showCount(fetch('/api/cart'));
