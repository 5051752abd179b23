// Gives "sound", or what on this page falls short of WCAG AA or of the screen.
(() => {
  const faults = [];
  const channels = (colour) => colour.match(/[\d.]+/g).map(Number);
  const light = (colour) => {
    const [r, g, b] = channels(colour).map((c) => (c /= 255) <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4);
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  const ground = (element) => {
    const colour = getComputedStyle(element).backgroundColor;
    return channels(colour).length === 3 ? colour : element.parentElement ? ground(element.parentElement) : 'rgb(255, 255, 255)';
  };
  for (const element of document.querySelectorAll('body :not(svg *)')) {
    if (!element.checkVisibility()) continue;
    const start = element.outerHTML.slice(0, 90);
    if ([...element.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.data.trim())) {
      const pair = [light(getComputedStyle(element).color), light(ground(element))];
      if (Math.max(...pair) / Math.min(...pair) < 4.5) faults.push(`low contrast: ${start}`);
    }
    const name = element.labels?.[0]?.textContent || element.getAttribute('aria-label') || (element.matches('a, button') && element.textContent) || '';
    if (element.matches('a, button, input, select, textarea, nav') && !name.trim()) faults.push(`no name: ${start}`);
  }
  const ids = [...document.querySelectorAll('[id]')].map((element) => element.getAttribute('id'));
  if (new Set(ids).size < ids.length) faults.push('an id stands twice');
  if (document.querySelectorAll('h1').length !== 1) faults.push('there is not one main heading');
  if (document.documentElement.scrollWidth > innerWidth) faults.push('the page is wider than the screen');
  return faults.join('\n') || 'sound';
})();
