// Takes scans, keys and clicks in the order in which they came, and sends them one at a time. The desk works without it too.
import { asking, focusScan, followProgress, printFrom, refresh, scan, show } from './page.js';
import { play } from './sounds.js';

const maxWaiting = 2000;
// No person types two keys within so many milliseconds, and every scanner does.
const scannerPace = 35;
const scanning = document.getElementById('scanning');
const waiting = document.getElementById('waiting');
const jobs = [];
let busy = false;
let offline = false;
let lost = sessionStorage.getItem('lost');
sessionStorage.removeItem('lost');

const unsent = () => jobs.filter((job) => job.text).map((job) => job.text);

function tell() {
  const count = unsent().length;
  const { dataset } = waiting;
  const held = asking() && count && !jobs[0].answer;
  const words = (offline && dataset.offline.replace('#', count)) || (held && dataset.question.replace('#', count)) || (lost && dataset.lost.replace('#', () => lost));
  waiting.textContent = words || '';
  waiting.hidden = !words;
  document.body.toggleAttribute('data-busy', busy);
}

async function send(address, options) {
  for (;;) {
    try {
      const response = await fetch(address, options);
      offline = false;
      return response;
    } catch (failure) {
      // A file may have changed on the disk, and then no later try can send it.
      if (options?.body instanceof FormData) throw failure;
      if (!offline) play('refused');
      offline = true;
      tell();
      await new Promise((resolve) => setTimeout(resolve, 1000));
    }
  }
}

// work holds everything but an answer back while a question is open.
async function work() {
  if (!busy) {
    busy = true;
    while (jobs.length && (jobs[0].answer || !asking())) {
      tell();
      if (!(await jobs[0].run().catch(() => false))) return location.assign(location.href);
      jobs.shift();
    }
    busy = false;
  }
  tell();
}

function add(job) {
  if (job.answer && asking()) {
    if (!busy) jobs.unshift(job);
  } else if (jobs.length >= maxWaiting || (asking() && !busy && !job.text)) {
    play('asks');
  } else {
    if (asking() && !busy) play('asks');
    jobs.push(job);
  }
  work();
}

// A scan means what the desk is set to when its turn comes, which the scan before it may have changed.
function addScan(text) {
  if (!text.trim()) return;
  const id = crypto.getRandomValues(new Uint32Array(4)).join('-');
  add({
    text,
    async run() {
      const body = new URLSearchParams(new FormData(scanning));
      body.set('text', text);
      body.set('id', id);
      return show(await send('/do/scan', { method: 'POST', body }), { acted: true });
    },
  });
}

function follow(link) {
  if (link.hasAttribute('data-print')) return { run: async () => printFrom(await send(link.href)) };
  return { run: async () => show(await send(link.href), {}) };
}

function submit(form, button) {
  const values = new FormData(form, button);
  const action = button?.getAttribute('formaction') ?? form.getAttribute('action');
  if (form.getAttribute('method') !== 'post') return { run: async () => show(await send(`${action}?${new URLSearchParams(values)}`), {}) };
  const progress = form.querySelector('.progress');
  return {
    answer: form.hasAttribute('data-answer'),
    async run() {
      const end = progress && followProgress(progress);
      const response = await send(action, { method: 'POST', body: progress ? values : new URLSearchParams(values) }).finally(end);
      return show(response, { form, acted: true });
    },
  };
}

const keyed = (key) => document.querySelector(`[data-key=${key}]`);

function press(key) {
  if (key === 'F8' || key === 'F9' || key === 'F6') {
    // An answer is never queued: it must be to the question that the clerk sees.
    if (!busy) keyed(key)?.click();
    return;
  }
  add({ run: async () => (keyed(key)?.href ? follow(keyed(key)).run() : (keyed(key) && print(), true)) });
}

document.addEventListener('submit', (event) => {
  const form = event.target;
  if (form.hasAttribute('data-plain')) return;
  event.preventDefault();
  lost = null;
  if (form !== scanning) return add(submit(form, event.submitter));
  addScan(scan.value);
  scan.value = '';
});

document.addEventListener('click', (event) => {
  const control = event.target.closest('a[href], button');
  if (!control) {
    if (!event.target.closest('input, select, textarea, label, summary') && getSelection().isCollapsed) scan.focus({ preventScroll: true });
  } else if (event.detail > 1) {
    event.preventDefault(); // the second click of two would land on the next page
  } else if (control.hasAttribute('data-print-page')) {
    print();
  } else if (control.href && !control.hasAttribute('data-plain') && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();
    add(follow(control));
  }
});

let burst = { keys: '', at: 0 };

document.addEventListener('keydown', (event) => {
  const { key, target } = event;
  const field = target.matches('input:not([type=checkbox], [type=file]), textarea');
  const fast = event.timeStamp - burst.at < scannerPace;
  if (event.metaKey || event.ctrlKey !== event.altKey) return; // both together are AltGr
  if (/^F[1246789]$/.test(key) || key === 'Escape') {
    event.preventDefault();
    if (key === 'Escape' && (target === scan ? scan.value : field || target.matches('select'))) {
      scan.value = '';
      scan.focus();
    } else if (!event.repeat) press(key);
  } else if (key.length === 1) {
    if (!fast) burst = { keys: '', before: target.value };
    Object.assign(burst, { keys: burst.keys + key, at: event.timeStamp });
    if (!field && key !== ' ' && !target.matches('select')) scan.focus({ preventScroll: true });
  } else if ((key === 'Enter' || key === 'Tab') && fast && burst.keys.length >= 5 && !target.hasAttribute('data-scan') && target.type !== 'password') {
    // A scanner may end with Tab, and its barcode is never an amount. In a long form the barcode stays
    // where it fell, since going on would lose what was typed.
    event.preventDefault();
    if (target === scan) {
      scanning.requestSubmit();
    } else if (!target.closest('[data-long]')) {
      target.value = burst.before ?? '';
      addScan(burst.keys);
    }
    burst = { keys: '', at: 0 };
  }
});

addEventListener('popstate', () => {
  if (asking()) location.reload();
  else add({ run: async () => show(await send(location.href), { again: true }) });
});

// Whatever takes this page away, the next one names the scans that were still waiting.
addEventListener('pagehide', () => {
  if (unsent().length) sessionStorage.setItem('lost', unsent().join(' '));
});

setInterval(async () => {
  if (!busy && !(await refresh().catch(() => true))) location.assign('/sign-in?ended=1');
}, 3000);

document.body.classList.add('scripted');
focusScan();
tell();
