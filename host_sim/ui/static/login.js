import { $, call, explain, setAlarm } from "/common.js";

$("login").onsubmit = (event) => {
  event.preventDefault();
  call("login", 10000, { code: $("code").value }).then(
    () => location.reload(),
    (error) => setAlarm("refused", explain(error)),
  );
};
