// A worker's timer. Browsers slow a hidden tab's own to once a minute, which is too late for an alarm.
setInterval(() => postMessage(null), 4000);
