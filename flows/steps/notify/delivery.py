"""Delivering the queue: each written mail, to every address and channel that still lacks it."""

from alerts import channels, mail
from alerts.login import Credentials
from alerts.settings import SmtpSettings, Watchlist
from flows.runtime.run import Outcome, Run
from flows.runtime.settings import channel_url, smtp_credentials
from reports import words
from warehouse.connection import Row, transaction
from warehouse.tables import mail_queue

_OUTBOX, _CHANNEL = "outbox", "channel:"
_STAYS = "The mail stays queued for the next run."


def recipients(watchlist: Watchlist) -> tuple[str, ...]:
    return *(watchlist.to or [_OUTBOX]), *(_CHANNEL + name for name in watchlist.channels)


def is_for(message: Row, watchlist: Watchlist) -> bool:
    """Whether a mail is the watchlist's, and about no other book than the one it now follows."""
    about_a_book = message["book"] or mail.is_confidential(message["content"] or b"")
    same_book = watchlist.book is not None and message["book"] == watchlist.book_key
    return message["watchlist"] == watchlist.name and (same_book or not about_a_book)


def readdress(run: Run) -> None:
    """Send waiting mail to today's addresses.

    Mail that is for none of today's watchlists keeps its addresses, and those of its channels that
    still have a URL.
    """
    for message in [*mail_queue.undelivered(run.db), *mail_queue.unwritten(run.db)]:
        to = [_OUTBOX if _is_gone(run, one) else one for one in message["recipients"]]
        if message["watchlist"] is None:
            to = list(run.settings.operator.to or [_OUTBOX])
        for watchlist in run.settings.watchlists:
            to = list(recipients(watchlist)) if is_for(message, watchlist) else to
        if message["post"] == "":  # Its news is not for channels.
            to = [one for one in to if not one.startswith(_CHANNEL)]
        mail_queue.readdress(run.db, message["message_id"], list(dict.fromkeys(to)))


def _is_gone(run: Run, recipient: str) -> bool:
    channel = recipient.removeprefix(_CHANNEL)
    unused = channel != recipient and channel not in run.settings.channels
    return unused and not channel_url(run.home, channel)


class Courier:
    """Tries each mail once. `done` has a line on each that went out, and `outage` says why the
    server could not be used, after which it is left alone. So is a channel that is down."""

    def __init__(self, run: Run, outcome: Outcome) -> None:
        self._run, self._outcome = run, outcome
        self._tried: set[str] = set()
        self._credentials: Credentials | None = None
        self._channels_down: dict[str, str] = {}
        self.done: list[str] = []
        self.outage: str | None = None

    def deliver(self) -> None:
        smtp = self._run.settings.smtp
        waiting = [
            message
            for message in mail_queue.undelivered(self._run.db)
            if message["message_id"] not in self._tried
        ]
        self._tried.update(message["message_id"] for message in waiting)
        for message in waiting:
            to = [one for one in message["recipients"] if not one.startswith(_CHANNEL)]
            if saved := [one for one in to if smtp is None or one == _OUTBOX]:
                self._record(message, saved, "outbox", self._save(message, saved))
            if smtp and (sent := [one for one in to if one != _OUTBOX]):
                self._record(message, sent, "sent", self._send(smtp, message, sent))
        for message in waiting:
            for recipient in message["recipients"]:
                if recipient.startswith(_CHANNEL):
                    self._record(message, [recipient], "sent", self._post(message, recipient))

    def _record(self, message: Row, to: list[str], status: str, refused: dict[str, str]) -> None:
        db = self._run.db
        with transaction(db):
            for one in to:
                error = refused.get(one)
                mail_queue.record(
                    db, message["message_id"], one, "pending" if error else status, error
                )

    def _post(self, message: Row, recipient: str) -> dict[str, str]:
        if reason := self._channels_down.get(recipient):
            return {recipient: reason}
        channel = recipient.removeprefix(_CHANNEL)
        language: words.Language = message["language"] or "en"
        text = words.in_language(words.phrases("short_form"), language)
        post = message["post"] or f"bmvrisk [{message['watchlist']}]\n{text['only_by_mail']}"
        letter = mail.Letter(*post.split("\n", 1))
        try:
            channels.post(channel, channel_url(self._run.home, channel), letter, language)
        except channels.ChannelError as error:
            if not error.of_this_post:
                self._channels_down[recipient] = str(error)
            self._outcome.fail(f"{error} The post stays queued for the next run.", recipient)
            return {recipient: str(error)}
        self.done.append(f"Posted the {message['kind']} to the channel {channel}")
        return {}

    def _save(self, message: Row, to: list[str]) -> dict[str, str]:
        whose = (message["watchlist"] or "operator")[:40]
        name = f"{message['as_of']}-{message['number']:04}-{whose}"
        try:
            path = mail.save_to_outbox(self._run.home.outbox, name, message["content"])
        except OSError as error:
            reason = f"Cannot write to the outbox: {error}. Check its permissions and free space."
            self._outcome.fail(f"{reason} {_STAYS}", _OUTBOX)
            return dict.fromkeys(to, reason)
        self.done.append(f"Wrote {path}")
        return {}

    def _send(self, smtp: SmtpSettings, message: Row, to: list[str]) -> dict[str, str]:
        content = message["content"]
        refused = self._try(smtp, content, to)
        too_large = [address for address, refusal in refused.items() if refusal.too_large]
        if too_large and (smaller := mail.text_only(content)) != content:
            again = self._try(smtp, smaller, too_large)
            for address in too_large:
                first = refused.pop(address)
                if address not in again:
                    self._outcome.warn(f"{first} It went as plain text, with no charts.", address)
            refused |= again
        for address, refusal in refused.items():
            if refusal.reason != self.outage:
                self._outcome.fail(f"{refusal} {_STAYS}", address)
        if reached := [address for address in to if address not in refused]:
            self.done.append(f"Sent the {message['kind']} mail to {', '.join(reached)}")
        return {address: refusal.reason for address, refusal in refused.items()}

    def _try(self, smtp: SmtpSettings, content: bytes, to: list[str]) -> dict[str, mail.Refusal]:
        if not self.outage:
            self._credentials = self._credentials or smtp_credentials(self._run.home, smtp)
            try:
                return mail.send(smtp, self._credentials, content, to)
            except mail.MailError as error:
                self.outage = str(error)
                self._outcome.fail(f"{error} {_STAYS}", "SMTP")
        return dict.fromkeys(to, mail.Refusal(self.outage))
