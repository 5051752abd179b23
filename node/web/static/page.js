// Shows the server's pages without leaving this one, so that the scan field is never replaced in the middle of a scan.
import { play } from './sounds.js';

export const scan = document.getElementById('scan');
const paper = document.getElementById('paper');

export const asking = () => document.querySelector('#outcome[data-kind=asks]');

const parse = async (response) => new DOMParser().parseFromString(await response.text(), 'text/html');

export function focusScan() {
  ((!scan.value && !asking() && document.querySelector('main [data-first]')) || scan).focus({ preventScroll: true });
}

// keep leaves a form as it was typed, with the ids of the new one.
function keep(form, page) {
  const fresh = page.getElementById(form.getAttribute('id'));
  if (!fresh) return;
  for (const name of ['id', 'proof']) form.querySelector(`[name=${name}]`).value = fresh.querySelector(`[name=${name}]`).value;
  fresh.closest('details')?.setAttribute('open', '');
  fresh.replaceWith(form);
}

// show reports whether the answer was a page of the desk.
export async function show(response, { form, acted, again }) {
  const page = await parse(response);
  if (!page.getElementById('scan')) return false;
  const outcome = page.getElementById('outcome');
  if (form && acted && (form.hasAttribute('data-keep') || (outcome && outcome.dataset.kind !== 'done'))) keep(form, page);
  for (const part of page.querySelectorAll('[data-swap]')) document.getElementById(part.id).replaceWith(part);
  document.title = page.title;
  if (!again && (response.redirected || !acted)) history[response.url === location.href ? 'replaceState' : 'pushState'](null, '', response.url);
  scrollTo(0, 0);
  focusScan();
  const spoken = outcome?.querySelector('div') ?? document.querySelector('main .member-head, main h1');
  document.getElementById('spoken').textContent = spoken?.innerText ?? '';
  if (acted) play(outcome?.dataset.sound ?? 'noted');
  return true;
}

// refresh renews the parts that are live, and reports whether the clerk is still signed in.
export async function refresh() {
  const main = document.getElementById('main');
  const page = await parse(await fetch(main.dataset.poll, { headers: { 'Kolo-Poll': '1' } }));
  for (const part of page.querySelectorAll('[data-live]')) {
    const old = main.querySelector(`#${part.id}`);
    if (old && old.innerHTML !== part.innerHTML && !old.contains(document.activeElement)) old.replaceWith(part);
  }
  return !page.querySelector('.door');
}

export async function printFrom(response) {
  const printed = (await parse(response)).querySelector('.on-paper #paper');
  if (!printed) return false;
  paper.replaceChildren(...printed.childNodes);
  print();
  return true;
}

addEventListener('afterprint', () => paper.replaceChildren());

// followProgress shows how far an import is, and gives what ends that.
export function followProgress(label) {
  const bar = label.querySelector('progress');
  const look = async () => {
    const { stage, done, total } = await (await fetch('/import/progress')).json();
    label.querySelector('span').textContent = stage;
    if (total) bar.value = done / total;
    else bar.removeAttribute('value');
  };
  const timer = setInterval(() => look().catch(() => {}), 400);
  label.hidden = false;
  return () => {
    clearInterval(timer);
    label.hidden = true;
  };
}
