// The boards page. It draws itself again from the API after every change.

const main = document.querySelector('main');
const alert = document.querySelector('[role=alert]');

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

async function api(method, path, body) {
  const response = await fetch(`/api${path}`, { method, body: body && JSON.stringify(body) });
  const value = response.status === 204 ? undefined : await response.json();
  if (!response.ok) throw Object.assign(new Error(value.error), { status: response.status });
  return value;
}

async function change(method, path, body) {
  try {
    await api(method, path, body);
    alert.textContent = '';
    await draw();
  } catch (error) {
    alert.textContent = error.message;
  }
}

function form(fields, action, path) {
  const inputs = Object.entries(fields).map(([name, label]) =>
    element('input', { name, placeholder: label, ariaLabel: label, type: name === 'password' ? name : 'text' }),
  );
  const onsubmit = (event) => {
    event.preventDefault();
    change('POST', path, Object.fromEntries(new FormData(event.target)));
  };
  return element('form', { onsubmit }, ...inputs, element('button', {}, action));
}

function cardView({ id, title, done }, nextList) {
  const update = (body) => () => change('PATCH', `/cards/${id}`, body);
  return element(
    'li',
    {},
    element(
      'label',
      {},
      element('input', { type: 'checkbox', checked: done, onchange: update({ done: !done }) }),
      title,
    ),
    nextList ? element('button', { ariaLabel: `Move ${title}`, onclick: update({ listId: nextList.id }) }, '→') : '',
    element('button', { ariaLabel: `Delete ${title}`, onclick: () => change('DELETE', `/cards/${id}`) }, '×'),
  );
}

function boardView({ id, name, lists }) {
  const cards = lists.flatMap((list) => list.cards);
  const sections = lists.map((list, index) =>
    element(
      'section',
      { ariaLabel: list.name },
      element('h2', {}, list.name),
      element('ul', {}, ...list.cards.map((card) => cardView(card, lists[index + 1]))),
      form({ title: 'New card' }, 'Add card', `/lists/${list.id}/cards`),
    ),
  );
  return [
    element('h1', {}, name),
    element('output', {}, `${cards.filter((card) => card.done).length} of ${cards.length} done`),
    element('div', { className: 'lists' }, ...sections),
    form({ name: 'New list' }, 'Add list', `/boards/${id}/lists`),
  ];
}

function homeView(boards) {
  const links = boards.map(({ id, name }) => element('li', {}, element('a', { href: `/boards/${id}` }, name)));
  return [
    element('h1', {}, 'Your boards'),
    element('ul', {}, ...links),
    form({ name: 'New board' }, 'Add board', '/boards'),
  ];
}

async function draw() {
  const { pathname } = location;
  try {
    main.replaceChildren(
      ...(pathname === '/' ? homeView(await api('GET', '/boards')) : boardView(await api('GET', pathname))),
    );
  } catch (error) {
    if (error.status !== 401) alert.textContent = error.message;
    else
      main.replaceChildren(
        element('h1', {}, 'Sign in'),
        form({ user: 'Name', password: 'Password' }, 'Sign in', '/sessions'),
      );
  }
}

draw();
