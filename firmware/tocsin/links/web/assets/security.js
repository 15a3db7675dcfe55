// Passwords, users, API tokens and certificates.

const ROLE_CHOICES = [
  ["viewer", "Viewer: sees the panel and the log"],
  ["operator", "Operator: also sends and originates"],
  ["engineer", "Engineer: also changes settings and access"],
];
const thenReload = (asking) => async () => (await asking()) && showPage();
const nameInput = () =>
  h("input", { required: true, autocomplete: "off", autocapitalize: "none", spellcheck: "false" });
const removal = (verb, title, path) =>
  button(
    ".quiet",
    verb,
    thenReload(() =>
      ask(title, empty("This takes effect at once."), verb, () => api("DELETE", path), "danger"),
    ),
    { "aria-label": title },
  );

function newPassword(label, required = true) {
  const input = h("input", { type: "password", autocomplete: "new-password", required });
  const generate = () => {
    input.type = "text";
    input.value = generatePassword();
    input.select();
  };
  const hint = "At least 15 characters, with no dictionary words, and used nowhere else.";
  return [input, labelled(label, h("div.joined", input, button("", "Generate", generate)), hint)];
}

async function changeOwnPassword() {
  const current = h("input", {
    type: "password",
    autocomplete: "current-password",
    required: true,
  });
  const [input, field] = newPassword("New password");
  const send = () =>
    api("PUT", "session/password", { current: current.value, password: input.value });
  if (
    await ask(
      "Change your password",
      [labelled("Current password", current), field],
      "Change it",
      send,
    )
  )
    toast("Your password is changed");
}

function editUser(user) {
  const name = nameInput(),
    role = select(ROLE_CHOICES, user?.role ?? "operator");
  const [input, field] = newPassword(user ? "New password, if it is to change" : "Password", !user);
  const given = () => ({ role: role.value, password: input.value || undefined });
  const send = () =>
    user
      ? api("PATCH", "users/" + user.name, given())
      : api("POST", "users", { name: name.value, ...given() });
  return ask(
    user ? "Change " + user.name : "Add a user",
    [!user && labelled("User name", name), labelled("Role", role), field],
    "Save",
    send,
  );
}

async function addToken() {
  const name = nameInput(),
    role = select([["rwt", "RWT: only starts a weekly test"], ...ROLE_CHOICES], "viewer");
  let made;
  const send = async () => {
    made = await api("POST", "tokens", { name: name.value, role: role.value });
  };
  if (
    !(await ask(
      "Make an API token",
      [labelled("Name", name), labelled("Role", role)],
      "Make it",
      send,
    ))
  )
    return false;
  const shown = h("input.mono", {
    readonly: true,
    value: made.token,
    onfocus: () => shown.select(),
  });
  await ask(
    "Copy the token now",
    labelled("Token", shown, "The box keeps only its hash, and cannot show it again."),
  );
  return true;
}

const fingerprint = (held) => h("code.soft", held.fingerprint);

function trustCard(store, title, words, held) {
  async function add(file) {
    const { added } = await api("POST", "trust/" + store, file);
    toast(
      added.length
        ? "Now trusted: " + added.map((one) => one.name).join(", ")
        : "Those are already trusted",
    );
    await showPage();
  }
  return card(
    "",
    h(
      "div.heading",
      h("h2", title),
      may("engineer") && h("div", fileButton("Add certificates…", "", add)),
    ),
    empty(words),
    held.length
      ? table(
          ["Certificate", "Expires", ""],
          held.map((one) => [
            [h("div", one.name), fingerprint(one)],
            h("time", one.expires.slice(0, 10)),
            may("engineer") &&
              removal("Remove", `Stop trusting ${one.name}?`, `trust/${store}/${one.fingerprint}`),
          ]),
        )
      : h("p", "The store is empty."),
  );
}

function httpsCard({ https, certificate }) {
  const words =
    "Browsers and monitors that trust the present certificate will have to trust the new one.";
  const replace = (work) =>
    ask("Replace the certificate?", h("p", words), "Replace it", work).then(
      (done) => done && location.reload(),
    );
  const install = (_, files) =>
    replace(() => api("PUT", "certificate", new Blob(files.flatMap((file) => [file, "\n"]))));
  const href = certificate && "data:application/x-pem-file," + encodeURIComponent(certificate.pem);
  return card(
    "",
    h("div.heading", h("h2", "HTTPS"), tag(https ? "On" : "Off", https ? "good" : "warn")),
    certificate
      ? h("div", h("div", certificate.name), fingerprint(certificate))
      : empty("The box makes a key and certificate of its own when HTTPS is turned on."),
    h(
      "div.row",
      certificate && h("a.button", { href, download: "tocsin.pem" }, "Download"),
      may("engineer") && [
        button("", "Make a new one…", () => replace(() => api("POST", "certificate"))),
        fileButton("Install a key and certificate…", ".pem,.key,.crt,.cer", install),
      ],
    ),
  );
}

async function securityPage() {
  const trust = await api("GET", "trust"),
    https = await api("GET", "certificate");
  const { users } = may("engineer") ? await api("GET", "users") : {};
  const { tokens } = may("engineer") ? await api("GET", "tokens") : {};
  return [
    heading(
      "Security",
      empty(`Signed in as ${box.session.name} (${box.session.role})`),
      button("", "Change your password", changeOwnPassword),
    ),
    trust.warnings.map((text) => h("p.fault", sentence(text))),
    h(
      "div.halves",
      users &&
        card(
          "",
          h(
            "div.heading",
            h("h2", "Users"),
            button(
              "",
              "Add a user",
              thenReload(() => editUser()),
            ),
          ),
          table(
            ["Name", "Role", ""],
            users.map((user) => [
              user.name,
              sentence(user.role),
              [
                button(
                  ".quiet",
                  "Change",
                  thenReload(() => editUser(user)),
                  { "aria-label": "Change " + user.name },
                ),
                removal("Remove", `Remove ${user.name}?`, "users/" + user.name),
              ],
            ]),
          ),
        ),
      tokens &&
        card(
          "",
          h("div.heading", h("h2", "API tokens"), button("", "Make a token", thenReload(addToken))),
          tokens.length
            ? table(
                ["Name", "Role", "Made", ""],
                tokens.map((token) => [
                  token.name,
                  token.role,
                  h("time", token.created.slice(0, 10)),
                  removal("Revoke", `Revoke ${token.name}?`, "tokens/" + token.name),
                ]),
              )
            : empty("Tokens let automation and Prometheus use the API."),
        ),
      trustCard(
        "signers",
        "CAP signers",
        "A CAP alert's signer must chain to one of these, once there are any.",
        trust.signers,
      ),
      trustCard(
        "servers",
        "Servers",
        "Authorities for TLS to CAP feeds, the MQTT broker and syslog.",
        trust.servers,
      ),
    ),
    httpsCard(https),
  ];
}
