from olai.recognition.line.model import SHIPPED_LINES
from tests.faults.walkthrough import follow
from tests.support.processes import environment, olai


def test_the_second_walkthrough_survives_kills_and_its_reviews_can_judge_a_model(deploy, broker):
    deployment = deploy()
    service = deployment.start_worker(), deployment.start_api()
    moments = {
        "sending": lambda progress: progress.jobs,
        "reading": lambda progress: progress.pages >= 4,
        "review": lambda progress: progress.answers >= 2,
        "delivery": lambda progress: progress.pages == 8 and (progress.drafts or progress.filed == 2),
    }

    def disturb(progress, watcher):
        if come := [name for name, has_come in moments.items() if has_come(progress)]:
            for name in come:
                del moments[name]
            for process in (watcher, *service):
                process.kill()
            broker.client.flushall()
            for process in (watcher, *service):
                process.start()

    follow(deployment, disturb)
    assert not moments

    run = olai("evaluate", "--batch", "monday", "--model", SHIPPED_LINES, env=environment(OLAI_URL=deployment.url))
    rows = {" ".join(words[:-5]): words[-5:] for words in map(str.split, run.stdout.splitlines())}
    values, right, right_now, *_ = map(int, rows["claim: policy"])
    assert (values - right, right_now) == (1, right), run  # The reviewer gave another number than the one written.
    assert (run.stdout.splitlines()[-1], run.stderr) == ("The new model mends 0 and breaks 0.", "")
